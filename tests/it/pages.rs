//! What the pages say without their script. `tests/browser` tries the script.

use crate::support::{BRIEF, PAIR, Sandbox, assert_mentions, channel, echo_on, link, list};

const MOST_BYTES: usize = 3_000_000;

/// The cells of each row in a section of a page.
pub(crate) fn rows(page: &str, section: &str) -> Vec<Vec<String>> {
    let section = page.split(&format!("<section id=\"{section}\">")).nth(1).unwrap();
    let section = section.split("</section>").next().unwrap();
    let cell = |cell: &str| cell.split(['>', '<']).nth(1).unwrap().to_owned();
    let rows = section.split("<tr").skip(2);
    rows.map(|row| row.split("<td").skip(1).map(cell).collect()).collect()
}

#[test]
fn the_page_says_what_was_run() {
    let sandbox = Sandbox::new();
    sandbox.write("my rack.toml", format!("{PAIR}{BRIEF}"));
    sandbox.run(
        &["my rack.toml", "--set", "control.kp=4e-8", "--set", "run.seed=77", "--out", "o"],
        0,
    );
    let page = sandbox.read("o/report.html");
    let top = page.split("<nav>").next().unwrap();
    assert_mentions(top, &["<title>my rack HOLDS", "seed 77", "<code>control.kp = 4e-8</code>"]);
    assert!(!top.contains("boot.margin"));
    assert!(
        rows(&page, "settings").contains(&["boot.margin", "4", "yes"].map(String::from).into())
    );
}

#[test]
fn a_channels_latency_is_explained_by_the_runs_own_numbers() {
    let sandbox = Sandbox::with_echo();
    let ring = "topology = { kind = \"ring\", size = 5 }\nboot.recenter = \"50 ms\"\nrun.duration = \"51 ms\"\n";
    sandbox.write("s.toml", format!("{ring}{}", echo_on("2", 80)));
    for (settings, added) in [
        (&[][..], 0),
        (&["--set", "program.hop_frames=7", "--set", "program.latency_offset=-4"][..], 7 - 2 * 4),
        (&["--set", "program.frame_bits=32"][..], 1),
    ] {
        let report = sandbox.json(&[&["s.toml", "--out", "o"], settings].concat(), 0);
        let whole = |value: &serde_json::Value| value.as_i64().unwrap();
        let links =
            [["0", "1"], ["1", "2"]].map(|[a, b]| whole(&link(&report, a, b)["logical_latency"]));
        let lead = whole(&report["starts"]["2"]) - whole(&report["starts"]["0"]);
        let latency = whole(&channel(&report, "there")["latency"]);
        assert!(lead != 0 && latency == links[0] + links[1] + added - lead);

        let page = sandbox.read("o/report.html");
        let rows = rows(&page, "from-links-to-channels");
        let row = rows.iter().find(|row| row[0] == "there").unwrap();
        let numbers: Vec<i64> = row[3..].iter().map(|cell| cell.parse().unwrap()).collect();
        let [sum, further @ .., shown_lead, shown_latency, delay, slack] = &numbers[..] else {
            panic!("{row:?}")
        };
        assert_eq!((*sum, further.iter().sum::<i64>()), (links[0] + links[1], added));
        assert_eq!(
            [*shown_lead, *shown_latency, *delay, *slack],
            [lead, latency, 240, 240 - latency]
        );
        assert_mentions(
            &page,
            &["cancels in the round trip", &format!("= {latency} frames. Its delay")],
        );
    }
}

#[test]
fn the_page_opens_on_the_plot_of_what_failed() {
    let sandbox = Sandbox::new();
    for (example, plot) in [("trading_incompatible", "slack"), ("overflow", "occupancy")] {
        sandbox.example(example, &[], 1);
        let page = sandbox.read("out/report.html");
        let start = format!("<h2>What failed</h2>\n<figure id=\"plot-{plot}\">");
        assert!(page.find(&start).unwrap() < page.find("<h2>Summary").unwrap());
        assert_eq!(page.matches(&format!("id=\"plot-{plot}\"")).count(), 1);
    }
}

#[test]
fn many_curves_with_long_names_fit_the_page() {
    let name = |node: usize| format!("{}{node}", "<&é".repeat(240));
    let links = (0..700).map(|node| format!("{},{}\n", name(node), name((node + 1) % 700)));
    let sandbox = Sandbox::new();
    sandbox.write("ring.csv", format!("from,to\n{}", String::from_iter(links)));
    let settings = "run.duration = \"200 ms\"\nboot.recenter = \"never\"\nclock.wander_ppm = 1";
    sandbox.write("s.toml", format!("topology.file = \"ring.csv\"\n{settings}"));
    sandbox.run(&["s.toml", "--out", "o"], 0);
    let page = sandbox.read("o/report.html");
    assert!(page.len() < MOST_BYTES, "{}", page.len());
    assert!(rows(&page, "links").len() > 50 && page.contains("of 1400 are shown"));
    let data = page.split("id=\"data\">").nth(1).unwrap().split("</script>").next().unwrap();
    let data: serde_json::Value = serde_json::from_str(data).unwrap();
    assert!(list(&data["figures"][0]["panels"][0]["curves"]).len() > 100);
}

#[test]
fn a_thousand_threads_fit_the_page_and_its_diagram() {
    let program = "
        module Leaf: output sample : int; task(period=2, duration=1): send sample(1); end task end module
        module Root:
            input samples : int[1000];
            output total : int;
            var sum : int = 0 in
                task(period=2, duration=1): foreach i in 1000 { sum = sum + samples[i]; } send total(sum); end task
            end var
        end module
        module toplevel:
            output total : int;
            channel samples : int[1000] delay 9;
            run Root(samples, total) <> pareach i in 1000 { run Leaf(samples[i]) }
        end module";
    let sandbox = Sandbox::new();
    let network =
        "run.platform = \"logical\"\ntopology = { kind = \"line\", size = 2, logical_latency = 1 }";
    let mapping = "mapping = { Root = \"0\", \"Leaf*\" = \"1\" }";
    sandbox.write("p.tt", program);
    sandbox.write(
        "s.toml",
        format!("{network}\n{mapping}\nprogram = {{ file = \"p.tt\", ticks = 4 }}"),
    );
    sandbox.run(&["s.toml", "--out", "o"], 0);
    assert!(sandbox.read("o/report.html").len() < MOST_BYTES);
    assert_mentions(
        &sandbox.read("o/program.svg"),
        &[">Leaf[*]<", ">1000 threads on node 1<", ">1000 channels, delay 9<", ">Root<"],
    );
}

#[test]
fn a_sweep_draws_words_side_by_side_and_lists_failures_first() {
    let sandbox = Sandbox::new();
    let shared =
        "topology.size = 4\nboot.recenter = \"0 s\"\nrun.duration = \"20 ms\"\n[sweep.vary]\n";
    let kinds = "\"topology.kind\" = [\"ring\", \"line\"]\n";
    sandbox.write("one.toml", format!("{shared}{kinds}")).run(&["sweep", "one.toml"], 0);
    assert_mentions(&sandbox.read("out/one/sweep_curve.svg"), &[">ring<", ">line<", ">Topology<"]);

    let numbers = "\"topology.buffer\" = [400, 4]\n\"control.kp\" = [1e-8, 2e-8]\n";
    sandbox
        .write("three.toml", format!("{shared}{numbers}{kinds}"))
        .run(&["sweep", "three.toml"], 0);
    let plot = |name: &str| sandbox.read(&format!("out/three/sweep_{name}.svg"));
    for name in ["curve_1", "curve_2", "distributions"] {
        assert_mentions(&plot(name), &[">Topology = ring<", ">Topology = line<"]);
    }
    assert_mentions(&plot("curve_1"), &[">Buffer depth (frames)<"]);
    assert_mentions(&plot("map_failed"), &[">ring, 1e-8<", ">line, 2e-8<"]);
    let page = sandbox.read("out/three/sweep.html");
    assert!(!page.contains("<code>topology.kind</code> are pooled"));
    let failed = rows(&page, "points").into_iter().map(|row| (row[0].clone(), row[3].clone()));
    let wanted =
        [("4", "1/1"), ("400", "0/1")].map(|(buffer, failed)| (buffer.into(), failed.into()));
    assert!(failed.eq(wanted.into_iter().flat_map(|row| std::iter::repeat_n(row, 4))));
}
