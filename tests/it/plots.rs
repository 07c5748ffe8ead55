//! The table `[plots]`, and the curves that the plots and `samples.csv` keep without it.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{BRIEF, PAIR, Sandbox, assert_mentions, echo_on, list, number};

/// The sender and the receiver of each link in `samples.csv`.
fn followed(sandbox: &Sandbox) -> BTreeSet<[String; 2]> {
    let ends =
        |row: &str| [4, 3].map(|column| row.split(',').nth(column).expect("a cell").to_owned());
    sandbox.read("out/samples.csv").lines().skip(1).map(ends).collect()
}

fn ends(link: &Value) -> [String; 2] {
    ["from", "to"].map(|end| link[end].as_str().expect("a name").to_owned())
}

#[test]
fn the_worst_the_touched_and_the_asked_links_are_kept_and_named() {
    let (sandbox, racks) =
        (Sandbox::new(), "topology = { kind = \"dragonfly\", size = [4, 16] }\n");
    let names = sandbox.report(&format!("{racks}{BRIEF}"), 0);
    let [touched, asked] = [501, 333].map(|link| ends(&names["links"][link]));
    let scenario = format!(
        r#"{racks}
        run.duration = "0.5 s"
        boot.recenter = "never"
        plots = {{ links = [{asked:?}], formats = "svg" }}
        event = [{{ at = "0.1 s", link = {touched:?}, latency = "150 ns" }}]"#
    );
    let report = sandbox.write("s.toml", scenario).json(&["s.toml", "--out", "out"], 0);

    let mut links = Vec::from_iter(list(&report["links"]));
    links.sort_by_key(|link| -number(&link["counter"]["max"]) as i64);
    let followed = followed(&sandbox);
    assert!(links.len() == 972 && followed.len() < 200);
    assert!(links[..8].iter().all(|link| followed.contains(&ends(link))));
    let plot = sandbox.read("out/occupancy.svg");
    for (link, remark) in [(ends(links[0]), " (worst)"), (touched, " (event)"), (asked, "")] {
        assert!(followed.contains(&link));
        assert_mentions(&plot, &[&format!(">{}{remark}<", link.join(" → "))]);
    }
}

#[test]
fn more_links_than_colours_are_all_named() {
    let scenario =
        "topology = { kind = \"complete\", size = 16 }\nplots.links = [[\"*\", \"3\"]]\n";
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", format!("{BRIEF}{scenario}")).run(&["s.toml", "--out", "out"], 0);
    let plot = sandbox.read("out/occupancy.svg");
    assert!((0..16).all(|from| from == 3 || plot.contains(&format!(">{from} → 3<"))));
}

#[test]
fn a_paper_gets_its_size_range_and_formats_while_the_page_stays_for_the_screen() {
    let plots = r#"plots = { from = "centred + 1 ms", to = "centred + 31 ms", width = "8.5 cm", font_size = "8pt", titles = false, formats = ["pdf", "svg"] }"#;
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.toml",
        format!("{PAIR}{plots}\nboot.recenter = \"1 s\"\nrun.duration = \"20 s\""),
    );
    sandbox.run(&["s.toml", "--out", "out"], 0);
    let (files, plot) = (sandbox.files("out"), sandbox.read("out/occupancy.svg"));
    assert!(files["occupancy.pdf"].starts_with(b"%PDF") && !files.contains_key("occupancy.png"));
    assert_mentions(&plot, &["width=\"85mm\"", ">1.02<", ">Occupancy (frames)<"]);
    assert!(["Buffers", "Counter", "Predicted"].iter().all(|word| !plot.contains(word)));
    assert!(!sandbox.read("out/report.html").contains("85mm"));
    let samples = sandbox.read("out/samples.csv");
    let rows = samples.lines().filter(|row| row.starts_with("1.01") && row.contains("occupancy,,"));
    assert!(rows.count() >= 40, "10 ms are 50 control periods");

    let late = sandbox
        .json(&["s.toml", "--out", "out", "--set", "plots={ from = \"9 h\", to = \"10 h\" }"], 0);
    assert_mentions(&late["warnings"].to_string(), &["no part of the run"]);
}

#[test]
fn a_foreseen_spill_is_drawn_in_the_outlook_s_panel() {
    let sandbox = Sandbox::new();
    let drift = "run.duration = \"4 s\"\nnode = [{ name = \"0\", ramp_ppm_per_s = 0.001 }]\n";
    sandbox.write("s.toml", format!("{PAIR}{drift}")).run(&["s.toml", "--out", "out"], 0);
    for plot in ["occupancy", "frequency"] {
        let plot = sandbox.read(&format!("out/{plot}.svg"));
        let (simulated, outlook) = plot.split_once("The outlook, predicted").unwrap();
        assert!(!simulated.contains("flow<") && outlook.contains("flow<"));
    }
}

#[test]
fn wrong_choices_are_refused_with_their_cause() {
    let sandbox = Sandbox::with_echo();
    let cases = [
        ("signals = [\"ther\"]", "did you mean `there`"),
        ("signals = [\"there.x\"]", "no field"),
        ("links = [[\"0\", \"0\"]]", "no link from `0` to `0`"),
        ("links = [[\"0\"]]", "two nodes"),
        ("nodes = [\"7\"]", "no node `7`"),
        ("from = \"2 s\"\nto = \"1 s\"", "must be after"),
        ("from = \"2 s\"\nto = \"tick 9\"", "both be times"),
        ("width = 85", "with a unit"),
        ("width = \"85 furlongs\"", "the units are"),
        ("width = \"2 mm\"", "limits of 30 and 1000 mm"),
        ("width = \"40 mm\"\nfont_size = \"20 pt\"", "a smaller `plots.font_size`"),
        ("formats = [\"eps\"]", "cannot be \"eps\""),
    ];
    for (keys, cause) in cases {
        sandbox.write("s.toml", format!("{PAIR}{}[plots]\n{keys}\n", echo_on("1", 20)));
        assert_mentions(&sandbox.run(&["s.toml"], 2).stderr, &[cause, "s.toml:"]);
    }
    sandbox.write("s.toml", format!("{PAIR}plots.signals = \"x\""));
    assert_mentions(&sandbox.run(&["s.toml"], 2).stderr, &["needs a [program]"]);
}
