use plots::NetworkMap;

use crate::picture::{Picture, Point, RED, extent};

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

fn mesh(side: u32) -> impl Iterator<Item = [u32; 2]> {
    let across = (0..side * side).filter(move |node| node % side > 0).map(|node| [node - 1, node]);
    across.chain((side..side * side).map(move |node| [node - side, node]))
}

#[test]
fn a_ring_without_positions_becomes_a_circle() {
    let links = (0..12).map(|node| [node * 5 % 12, (node + 1) * 5 % 12]);
    let picture = Picture::of(&NetworkMap::new("", vec![None; 12], links).draw());
    let at = |step: u32| picture.at(&(step * 5 % 12).to_string());
    for apart in [1, 6] {
        let [least, most] = extent((0..12).map(|step| distance(at(step), at(step + apart))));
        assert!(most < 1.05 * least, "{least} to {most}");
    }
}

#[test]
fn a_mesh_without_positions_is_unfolded() {
    let picture = Picture::of(&NetworkMap::new("", vec![None; 36], mesh(6)).draw());
    let at = |node: u32| picture.at(&node.to_string());
    let [_, longest] = extent(mesh(6).map(|[a, b]| distance(at(a), at(b))));
    let others = (0..36)
        .flat_map(|b| (0..b).map(move |a| [a, b]))
        .filter(|pair| mesh(6).all(|link| link != *pair));
    assert!(others.into_iter().all(|[a, b]| distance(at(a), at(b)) > longest));
}

#[test]
fn given_positions_stay_and_the_others_fall_among_their_neighbours() {
    let positions =
        vec![Some([0.0, 0.0]), None, Some([10.0, 0.0]), Some([10.0, 6.0]), Some([10.0, 6.0])];
    let picture =
        Picture::of(&NetworkMap::new("", positions, [[0, 1], [1, 2], [2, 3], [3, 4]]).draw());
    let [a, b, c, d, e] = ["0", "1", "2", "3", "4"].map(|name| picture.at(name));
    assert!(a[0] < b[0] && b[0] < c[0] && a[1] == c[1] && d[1] < c[1]);
    assert!(distance(d, e) > 2.0 * picture.discs[0].2, "nodes in one place are moved apart");
}

#[test]
fn a_failing_route_points_at_its_receiver() {
    let positions = (0..3).map(|node| Some([f64::from(node), 0.0])).collect();
    let mut map = NetworkMap::new("", positions, [[0, 1], [1, 0], [1, 2]]);
    map.names(["a", "b", "c"]).thread(2, "Sender").failing_route("orders", [2, 1]);
    let picture = Picture::of(&map.draw());
    assert!(picture.has("3 nodes, 2 connections") && picture.has("orders (fails)"));
    let tip = picture.paths(RED).last().unwrap()[0];
    assert!(distance(tip, picture.at("b")) < 16.0);
    assert!(distance(picture.at("Sender"), picture.at("c")) < 60.0);
}

#[test]
fn a_large_network_is_merged_but_keeps_what_is_marked() {
    let mut map = NetworkMap::new("", vec![None; 40_000], mesh(200));
    map.names(std::iter::from_fn(|| -> Option<String> { panic!("the names are not needed") }));
    map.name(777, "here").thread(777, "Sensor").failed_node(39_999, "stopped");
    let picture = Picture::of(&map.draw());
    assert!(picture.has("here") && picture.has("Sensor") && picture.has("39999"));
    assert!(picture.discs.len() < 6000 && picture.texts[0].0.contains("a dot stands for"));
}
