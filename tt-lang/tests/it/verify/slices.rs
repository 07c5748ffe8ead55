//! State that cannot affect a question does not keep it from being proved.

use super::{compiled, in_words, verdict, verified};

/// A limit on ticks far above what these slices need, which keeps the other searches short.
const ENOUGH: Option<u64> = Some(300);

#[test]
fn a_counter_that_cannot_reach_the_property_does_not_spoil_its_proof() {
    let programs = [
        // In the same thread, in another, and behind a branch.
        "output OVER_VIOLATED : bool; output shown : int;
         var n = 0 in var k = 0 in task(period=1, duration=1):
             n = n + k; k = (k + 1) mod 3;
             if n mod 7 == 0 { send shown(n); }
             send OVER_VIOLATED(k > 2);
         end task end var end var
         <> var m = 0 in loop m = m + 1; if m mod 2 == 0 { sync 1 } else { sync 2 } end loop end var",
        // In another field of the same message.
        "type Order = { serial : int, size : int };
         input size : int in 1..3; output OVER_VIOLATED : bool; channel orders : Order delay 2;
         var last = Order(0, 0) in task(period=2, duration=1):
             last = Order(last.serial + 1, size); send orders(last);
         end task end var
         <> task(period=1, duration=1): send OVER_VIOLATED(orders.size > 3); end task",
        // In another element of a short array.
        "output OVER_VIOLATED : bool;
         var counts = [0, 0] in loop
             counts[0] = counts[0] + 1; counts[1] = 1 - counts[1];
             send OVER_VIOLATED(counts[1] > 1); sync 1
         end loop end var",
        // In values of which only the arrival matters, added up by the read that makes them stale.
        "output OVER_VIOLATED : bool; channel beat : int delay 1;
         var n = 0 in loop n = n + 1; send beat(n); sync 2 end loop end var
         <> var sum = 0 in loop sum = sum + beat; send OVER_VIOLATED(fresh(beat)); sync 1 end loop end var",
    ];
    for text in programs {
        assert_eq!(verdict(text, ENOUGH), "proved", "{text}");
    }
}

#[test]
fn each_property_has_its_own_slice() {
    let text = "output FAR_VIOLATED, NEAR_VIOLATED, SMALL_VIOLATED : bool;
        var n = 0 in var k = 0 in loop
            send FAR_VIOLATED(n == 1000); send NEAR_VIOLATED(n + k == 13); send SMALL_VIOLATED(k > 4);
            n = n + 1; k = (k + 1) mod 5; sync 1
        end loop end var end var";
    let report = verified(&compiled(text), ENOUGH);
    let verdicts: Vec<_> = report.properties.iter().map(|it| in_words(&it.verdict)).collect();
    assert_eq!(verdicts, ["300 ticks, then Ticks", "violated at 9", "proved"]);
    assert_eq!(in_words(&report.errors), "300 ticks, then Ticks");
    assert!(report.only_overflow_remains);
    let divides = text.replace("k > 4", "k > 4 + 1 / (n - 1000)");
    assert!(!verified(&compiled(&divides), ENOUGH).only_overflow_remains);
}

#[test]
fn an_error_other_than_an_overflow_outside_the_slice_still_violates_the_property() {
    for (statement, wanted) in [
        ("n = n + 1; send shown(100 / (40 - n))", "error at 38"),
        ("n = n + 1; send shown([5, 6, 7][n - 2])", "error at 3"),
    ] {
        let text = format!(
            "output NEVER_VIOLATED : bool; output shown : int;
             loop send NEVER_VIOLATED(false); sync 1 end loop
             <> var n = 1 in loop {statement}; sync 1 end loop end var"
        );
        assert_eq!(verdict(&text, None), wanted);
    }
}

#[test]
fn more_ticks_never_take_a_proof_back() {
    for (statement, wanted) in [
        ("send shown(1 / (500 - n))", ["300 ticks, then Ticks", "error at 499"]),
        ("send shown([5, 6][n / 250])", ["300 ticks, then Ticks", "error at 499"]),
        ("send shown([5, 6][n mod 2] / n)", ["proved", "proved"]),
        ("send shown(n + (9223372036854775807 - 499))", ["proved", "proved"]),
        (
            "send P_VIOLATED(n + (9223372036854775807 - 499) < 0)",
            ["300 ticks, then Ticks", "error at 499"],
        ),
    ] {
        let text = format!(
            "output P_VIOLATED : bool; output shown : int;
             var n = 1 in loop send P_VIOLATED(false); {statement}; n = n + 1; sync 1 end loop end var"
        );
        assert_eq!([300, 1000].map(|ticks| verdict(&text, Some(ticks))), wanted, "{statement}");
    }
}

#[test]
fn an_overflow_that_leaves_a_proof_standing_is_still_reported() {
    let text = "output NEVER_VIOLATED : bool; loop send NEVER_VIOLATED(false); sync 1 end loop
        <> var n = 1 in loop n = 2 * n; sync 1 end loop end var";
    let report = verified(&compiled(text), None);
    let verdicts = [&report.properties[0].verdict, &report.errors].map(in_words);
    assert_eq!(verdicts, ["proved", "error at 62"]);
}

#[test]
fn a_property_keeps_its_meaning_on_a_channel_of_another_name() {
    let text =
        "module Watch: output BAD_VIOLATED : bool; sync 2; send BAD_VIOLATED(true); end module
        module Middle: output flag : bool; run Watch(flag) end module
        module toplevel: channel alarm : bool delay 1; run Middle(alarm) end module";
    assert_eq!(verdict(text, None), "violated at 2");
}

#[test]
fn a_value_that_is_only_read_while_fresh_is_forgotten() {
    let text = "input left, right : int in 0..39; output OVER_VIOLATED : bool;
        var level = 0 in task(period=5, duration=2):
            if fresh(left) and fresh(right) { level = (level + left + right) mod 4; }
            send OVER_VIOLATED(level > 3);
        end task end var";
    let report = verified(&compiled(text), None);
    assert_eq!(in_words(&report.properties[0].verdict), "proved");
    // For each level: a state for each pair that a release can latch, and one between releases.
    assert!(report.states <= 4 * (41 * 41 + 1) + 1, "{}", report.states);
}

#[test]
fn a_lossy_channel_is_named_with_its_first_lost_value() {
    let text = "channel read : int delay 2; channel tested : int delay 2;
        channel probe : int delay 2; output seen : int;
        var n = 10 in loop n = n + 1; send read(n); send tested(n); send probe(n); sync 3 end loop end var
        <> loop send seen(read); sync 4 end loop
        <> loop if fresh(tested) { nothing } sync 1 end loop";
    let program = compiled(text);
    let report = verified(&program, None);
    let losses = report
        .losses
        .iter()
        .map(|it| (&*program.channels()[it.channel].name, it.value[0], it.arrived, it.overwritten));
    assert_eq!(Vec::from_iter(losses), [("read", 12, 5, 8), ("tested", 11, 2, 5)]);
    assert_eq!(report.losses_bound, None);
}
