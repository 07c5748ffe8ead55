//! Gives a network the weights and rates of its links, and checks that its frequencies fit them.

use sim::{Hertz, Law, LinkId, Network, Ppm};
use topologies::Graph;

use super::error::{Invalid, Place};
use super::resolver::Resolver;
use super::tables::Tables;
use super::tables::run::PlatformKind;

/// How far an oscillator is taken to be pullable either way, unless `control.range_ppm` says.
const USUAL_PULL: Ppm = Ppm(200.0);

/// Sets what the links of the graph state, or else `[topology]`.
pub(super) fn apply(tables: &Tables, graph: &Graph, network: &mut Network) {
    let shared = &tables.topology.links;
    for (index, id) in (0..graph.links().len()).zip((0..).map(LinkId)) {
        let stated = graph.properties(index);
        if let Some(weight) = stated.weight.or(shared.weight.map(|it| it.value)) {
            network.set_weight(id, weight);
        }
        if let Some(rate) = stated.rate.or(shared.rate.map(|it| it.value)) {
            network.set_rate(id, rate);
        }
    }
}

/// Refuses rates that a program cannot count by, and warns of links that need one.
pub(super) fn check(tables: &Tables, network: &Network, resolver: &mut Resolver<'_>) {
    if let (Some(program), Err((node, links))) = (&tables.program, network.counting_rates()) {
        let [one, other] = links.map(|link| {
            let end = usize::from(network.link(link).to == node);
            format!("{} at {}", name(network, link), network.frame_rates(link)[end])
        });
        let cause = format!(
            "a program's tick counts frames of one `rate`, but node {} has the links {one} and {other}",
            network.name(node)
        );
        let place =
            tables.link.iter().find_map(|it| it.own.rate).map_or(Place::Nowhere, |it| it.place);
        let help = "give all links the same one with `topology.rate`";
        resolver.refuse(Invalid::new(place.or(program.place), cause).help(help));
    }
    if matches!(tables.run.platform.value, PlatformKind::Bittide) {
        warn_of_frequencies(network, resolver);
    }
}

/// Warns of the first link without gears whose ends cannot be pulled to one frequency.
fn warn_of_frequencies(network: &Network, resolver: &mut Resolver<'_>) {
    let frequencies = network.frequencies();
    if frequencies.iter().all(|&frequency| frequency == frequencies[0]) {
        return;
    }
    let pull = |node| match network.control(node) {
        control if matches!(control.law, Law::None) => 0.0,
        control => control.range.unwrap_or(USUAL_PULL).0,
    };
    let gap =
        |[one, other]: [Hertz; 2]| Ppm::from_fraction((one.0 - other.0).abs() / one.0.max(other.0));
    let mut links = (0..).map(LinkId).zip(network.links());
    let is_too_wide = |&(id, link): &(LinkId, sim::Link)| {
        gap(network.frame_rates(id)).0 > pull(link.from) + pull(link.to)
    };
    let Some((id, link)) = links.find(is_too_wide) else { return };
    let [sent, taken] = network.frame_rates(id);
    let slower = if sent.0 < taken.0 { sent } else { taken };
    resolver.warn(&format!(
        "the ends of link {} run at {sent} and {taken}, further apart than the {} ppm that their \
         oscillators can be pulled; a `rate` gives it gears, as in `topology.rate = \"{slower}\"`",
        name(network, id),
        pull(link.from) + pull(link.to)
    ));
}

fn name(network: &Network, link: LinkId) -> String {
    let link = network.link(link);
    format!("{} → {}", network.name(link.from), network.name(link.to))
}
