//! Where a search ends: at a proof, or at a limit on ticks or memory, or by the caller.

use std::ops::ControlFlow;

use tt_lang::verify::{Engine, Error, Limit, Limits, Verdict, verify};

use super::{compiled, in_words, limits, verdict, verified};

/// Counts modulo `size`, by itself or when it is told to.
fn counter(size: u64, forbidden: u64, open: bool) -> String {
    let (input, condition) =
        if open { ("input go : int in 0..0;", "fresh(go) and go == 0") } else { ("", "true") };
    format!(
        "{input} output AT_VIOLATED : bool;
         var n = 0 in loop
             send AT_VIOLATED(n == {forbidden});
             if {condition} {{ n = (n + 1) mod {size}; }}
             sync 1
         end loop end var"
    )
}

#[test]
fn the_last_tick_covered_is_the_one_before_the_limit() {
    for open in [false, true] {
        assert_eq!(verdict(&counter(500, 100, open), Some(100)), "100 ticks, then Ticks");
        assert_eq!(verdict(&counter(500, 100, open), Some(101)), "violated at 100");
    }
}

/// The first state is never met again, because the thread has not yet entered its loop.
#[test]
fn a_proof_comes_as_soon_as_the_state_has_recurred() {
    for open in [false, true] {
        assert_eq!(verdict(&counter(150, 999, open), Some(149)), "149 ticks, then Ticks");
        assert_eq!(verdict(&counter(150, 999, open), Some(151)), "proved");
    }
}

#[test]
fn idle_ticks_cost_nothing() {
    let text = counter(9, 7, true).replace("sync 1", "sync 1000000000000");
    assert_eq!(verdict(&text, None), "violated at 7000000000000");
    let endless = counter(1000, 999, false).replace("sync 1", "sync 1152921504606846976");
    assert_eq!(verdict(&endless, None), "9223372036854775808 ticks, then Ticks");
}

#[test]
fn a_program_that_ends_is_proved() {
    assert_eq!(
        verdict("output END_VIOLATED : bool; sync 5; send END_VIOLATED(false)", None),
        "proved"
    );
    assert_eq!(
        verdict("output END_VIOLATED : bool; sync 5; send END_VIOLATED(true)", None),
        "violated at 5"
    );
}

#[test]
fn memory_bounds_a_search_and_more_of_it_goes_further() {
    let in_flight = "output AT_VIOLATED : bool; channel slow : int delay 1000000000000;
        loop send slow(1); sync 1 end loop <> loop send AT_VIOLATED(slow == 1); sync 1 end loop";
    // Values in flight are weighed only when progress is reported, so they need coarser steps.
    for (text, memory) in [(&*counter(1 << 40, 1 << 39, true), 1_000_000), (in_flight, 8_000_000)] {
        let program = compiled(text);
        let depth = |memory| {
            let mut limits = limits(Some(Engine::Explicit), None);
            limits.memory = memory;
            let report = verify(&program, &limits, &mut |_| ControlFlow::Continue(())).unwrap();
            let Verdict::Bounded(bound) = report.properties[0].verdict else {
                panic!("{report:?}")
            };
            assert_eq!(bound.limit, Limit::Memory);
            assert!(
                text == in_flight || (memory * 3 / 4..=memory).contains(&report.bytes),
                "{report:?}"
            );
            bound.ticks
        };
        assert!(depth(8 * memory) > 4 * depth(memory));
    }
}

#[test]
fn the_caller_can_end_a_search() {
    for open in [false, true] {
        let program = compiled(&counter(1 << 40, 1 << 39, open));
        let mut ticks = vec![];
        let report = verify(&program, &Limits::default(), &mut |progress| {
            ticks.push(progress.tick);
            if ticks.len() < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        let wanted = format!("{} ticks, then Interrupted", ticks[2]);
        assert_eq!(in_words(&report.unwrap().properties[0].verdict), wanted);
        assert!(ticks.len() == 3 && ticks[0] < ticks[1]);
    }
}

#[test]
fn both_ends_of_a_range_are_tried() {
    for edge in [
        "-9223372036854775808..-9223372036854775806",
        "9223372036854775805..9223372036854775807",
        "-2..2",
    ] {
        for end in edge.split("..") {
            let text = format!(
                "input x : int in {edge}; output AT_VIOLATED : bool; sync 3; send AT_VIOLATED(x == {end})"
            );
            let report = verified(&compiled(&text), None);
            let Verdict::Violated(run) = &report.properties[0].verdict else { panic!("{text}") };
            assert_eq!(run.inputs.iter().map(|it| it.2[0] as i64).next(), end.parse().ok());
        }
    }
}

#[test]
fn an_input_without_a_range_is_refused_where_it_is_declared() {
    let program = compiled("output AT_VIOLATED : bool;\ninput x : int;\nsend AT_VIOLATED(x == 7)");
    let error =
        verify(&program, &Limits::default(), &mut |_| ControlFlow::Continue(())).unwrap_err();
    assert!(
        matches!(error, Error::NoRange(_)) && error.to_string().contains("a.tt:2:7"),
        "{error}"
    );
}
