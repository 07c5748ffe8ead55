//! The example programs, each run on its network.

use serde_json::Value;

use crate::support::{Sandbox, list, number, problems};

/// A scenario's report, and its trace as channels, ticks and values.
struct Run {
    report: Value,
    rows: Vec<(String, u64, Value)>,
}

impl Run {
    #[track_caller]
    fn new(name: &str, constants: &[&str], status: i32) -> Self {
        let sandbox = Sandbox::new();
        let options = constants.iter().map(|it| format!("--set=program.constants.{it}"));
        let options = Vec::from_iter(options);
        let report = sandbox.example(name, &Vec::from_iter(options.iter().map(|it| &**it)), status);
        assert_eq!(report["trace_matches_reference"], true);
        let mut table = csv::Reader::from_path(sandbox.path("out/trace.csv")).unwrap();
        let rows = table.deserialize().map(|row| {
            let (channel, sent, _, value): (String, u64, String, String) = row.unwrap();
            (channel, sent, serde_json::from_str(&value).unwrap())
        });
        Self { report, rows: rows.collect() }
    }

    fn on(&self, channel: &str) -> impl Iterator<Item = (u64, &Value)> {
        self.rows.iter().filter(move |row| row.0 == channel).map(|row| (row.1, &row.2))
    }
}

#[test]
fn trades_conserve_shares_and_cash_and_the_book_is_never_crossed() {
    let run = Run::new("trading", &[], 0);
    let mut traded = 0.0;
    for (_, journal) in run.on("journal") {
        let total =
            |field| list(&journal["fills"]).iter().map(|it| number(&it[field])).sum::<f64>();
        assert_eq!((total("bought"), total("cash")), (total("sold"), 0.0));
        traded += total("bought");
    }
    assert!(traded > 50.0, "{traded}");
    for (_, spread) in run.on("spreads[0]") {
        let prices = |side| {
            let levels = list(&spread[side]).iter().filter(|level| level["quantity"] != 0);
            Vec::from_iter(levels.map(|level| number(&level["price"])))
        };
        let ladder = prices("bids").into_iter().rev().chain(prices("asks"));
        assert!(ladder.is_sorted_by(|low, high| low < high), "{spread}");
    }
}

#[test]
fn the_exchange_fills_by_price_and_then_by_time() {
    let sandbox = Sandbox::new();
    let trading = std::fs::read_to_string(crate::support::repository("scenarios/trading.tt"));
    // Three offers of 5 shares, of which the last is the cheapest, and then a bid for 7.
    let orders = [(0, 1, 1, 101, 5), (10, 0, 1, 101, 5), (20, 2, 1, 100, 5), (30, 3, 0, 101, 7)];
    let rows = orders.map(|(tick, trader, side, price, quantity)| {
        let order =
            serde_json::json!({"number": 0, "side": side, "price": price, "quantity": quantity});
        format!("{tick},orders[{trader}],\"{}\"\n", order.to_string().replace('"', "\"\""))
    });
    sandbox
        .write("p.tt", trading.unwrap())
        .write("in.csv", format!("tick,channel,value\n{}", rows.concat()));
    let line = "bittide-sim exec p.tt --top Exchange --const TRADERS=4 --inputs in.csv --ticks 40";
    let fills = sandbox.shell(&format!("{line} | grep ^fills | tr -d '\"'"), 0).stdout;
    assert_eq!(
        fills,
        "fills[1],37,,{bought:0,sold:2,cash:202,lapsed:3}\n\
         fills[2],37,,{bought:0,sold:5,cash:500,lapsed:0}\n\
         fills[3],37,,{bought:7,sold:0,cash:-702,lapsed:0}\n"
    );
}

#[test]
fn the_car_reaches_each_target_and_only_the_plain_controller_rolls_back() {
    let speeds = |run: &Run| Vec::from_iter(run.on("watched_speed").map(|it| number(it.1)));
    let careful = speeds(&Run::new("cruise", &[], 0));
    assert!(careful.contains(&500.0) && careful.iter().all(|it| (0.0..=525.0).contains(it)));
    assert_eq!(careful.last(), Some(&0.0));
    let plain = Run::new("cruise", &["PLAIN=true"], 1);
    assert_eq!(problems(&plain.report), ["violated"]);
    assert!(speeds(&plain).iter().any(|&speed| speed < 0.0));
}

#[test]
fn the_centre_sums_up_every_sensor_s_reading() {
    let run = Run::new("sensors", &["AGGREGATORS=3"], 0);
    assert_eq!(run.report["mapping"].as_object().unwrap().len(), 13);
    let readings = run.rows.iter().filter(|row| row.0.contains("readings"));
    let readings = Vec::from_iter(readings.map(|row| row.2.as_i64().unwrap()));
    assert!(run.on("climate").count() > 190);
    for ((_, climate), round) in run.on("climate").zip(readings.chunks(9)) {
        let (lowest, highest) = (round.iter().min(), round.iter().max());
        let mean = round.iter().sum::<i64>() / 9;
        let wanted =
            serde_json::json!({"sensors": 9, "mean": mean, "lowest": lowest, "highest": highest});
        assert_eq!(*climate, wanted);
    }
}

#[test]
fn the_actuator_is_consistent_only_if_the_direct_sample_waits() {
    let run = Run::new("cal", &[], 0);
    assert!(run.on("command").count() > 10);
    for (tick, command) in run.on("command") {
        assert_eq!(command["instant"], (tick - 35) / 10 % 100);
    }
    assert_eq!(problems(&Run::new("cal", &["DIRECT_DELAY=20"], 1).report), ["violated"]);
}

#[test]
fn every_worker_of_the_ring_ends_each_round_with_the_same_sum() {
    let run = Run::new("all_reduce", &[], 0);
    let results = |worker: usize| {
        Vec::from_iter(run.on(&format!("results[{worker}]")).map(|it| (it.0, it.1.clone())))
    };
    assert_eq!(Vec::from_iter(results(0).iter().map(|it| it.0))[..3], [14, 34, 54]);
    assert!((1..8).all(|worker| results(worker) == results(0)));
}

#[test]
fn the_tank_s_controller_waits_as_long_as_its_mode_says() {
    let run = Run::new("tank", &[], 0);
    let modes = Vec::from_iter(run.on("mode"));
    let waits = modes.windows(2).map(|pair| (pair[0].1.as_str().unwrap(), pair[1].0 - pair[0].0));
    let waits = Vec::from_iter(std::collections::BTreeSet::from_iter(waits));
    assert_eq!(waits, [("Adjust", 4), ("Rescue", 1), ("Watch", 16)]);
}

#[test]
fn the_voter_masks_one_faulty_replica_but_not_two() {
    let run = Run::new("voter", &[], 0);
    let squares = run.on("reading").map(|it| number(it.1).powi(2));
    assert!(run.on("agreed").count() > 40);
    assert!(run.on("agreed").zip(squares).all(|(agreed, square)| number(agreed.1) == square));
    assert_eq!(problems(&Run::new("voter", &["FAULTY=2"], 1).report), ["violated"]);
}

#[test]
fn the_aircraft_climbs_at_its_rate_and_levels_off_at_a_steady_airspeed() {
    let run = Run::new("rosace", &[], 0);
    let seconds = |tick: u64| tick as f64 * 0.005;
    let altitudes = Vec::from_iter(run.on("altitude").map(|it| (seconds(it.0), number(it.1))));
    let at = |time: f64| altitudes.iter().find(|it| it.0 >= time).unwrap().1;
    assert!(((at(300.0) - at(100.0)) / 200.0 - 2.5).abs() < 0.03);
    let (level, _) = altitudes.iter().find(|it| it.1 >= 11_000.0).unwrap();
    assert!((405.0..425.0).contains(level), "{level} s");
    assert!((at(449.0) - 11_000.0).abs() < 5.0, "{} m", at(449.0));
    let worst = run.on("airspeed").map(|it| (number(it.1) - 230.0).abs()).fold(0.0, f64::max);
    assert!(worst < 0.15, "{worst} m/s");
}
