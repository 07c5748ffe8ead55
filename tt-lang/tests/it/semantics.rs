//! Small programs whose traces are worked out from the rules.

use std::sync::Arc;

use crate::support::{compiled, sends, sends_of};

/// Sends the tick on `now` with this delay, and runs `reader` beside it. Gives what is sent on `y`.
fn beside_a_clock(channel: &str, reader: &str, ticks: u64) -> String {
    let text = format!(
        "channel now : int {channel}; output y : int;
         var n = 0 in loop send now(n); n = n + 1; sync 1 end loop end var <> {reader}"
    );
    let all = sends(&text, ticks);
    Vec::from_iter(all.split(' ').filter_map(|row| row.strip_prefix("y@"))).join(" ")
}

#[test]
fn a_value_is_readable_exactly_its_delay_later() {
    let echo = "loop send y(now); sync 1 end loop";
    assert_eq!(beside_a_clock("delay 0", echo, 3), "0=0 1=1 2=2");
    assert_eq!(beside_a_clock("delay 2 = -1", echo, 4), "0=-1 1=-1 2=0 3=1");
    assert_eq!(beside_a_clock("delay 3 = -1 initially (8, 9)", echo, 4), "0=8 1=9 2=9 3=0");
}

#[test]
fn the_last_send_wins_and_a_read_makes_stale() {
    let text = "channel c : int delay 1; output y : bool[3];
        send c(1); send c(2)
        <> sync 1; send y[0](fresh(c)); send y[1](fresh(c) and c == 2); send y[2](fresh(c))";
    assert_eq!(sends(text, 5), "c@0=2 y[0]@1=true y[1]@1=true y[2]@1=false");
}

#[test]
fn a_task_sees_its_release_and_sends_after_its_duration() {
    for (timing, wanted) in [
        ("period=4, duration=2, offset=1", "3=1 7=5"),
        ("period=3, duration=3, offset=2", "5=2 8=5"),
        ("period=2, duration=5", "5=0 7=2 9=4"),
    ] {
        let task = format!("task({timing}): if fresh(now) {{ send y(now) }} end task");
        assert_eq!(beside_a_clock("delay 0", &task, 10), wanted, "{timing}");
    }
}

#[test]
fn each_kind_of_abort_tests_when_it_should() {
    for (abort, when, wanted) in [
        ("abort", "now >= 0", "0=1 2=9"),
        ("abort", "immediate now >= 0", "0=9"),
        ("weak abort", "now >= 0", "0=1 2=1 3=9"),
        ("weak abort", "immediate now >= 0", "0=1 1=9"),
        ("abort", "now == 3", "0=1 2=1 4=1"),
    ] {
        let rest = if abort == "abort" { "" } else { "sync 1;" };
        let text = format!("{abort} loop send y(1); sync 2 end loop when {when}; {rest} send y(9)");
        assert_eq!(beside_a_clock("delay 0", &text, 6), wanted, "{abort} when {when}");
    }
}

#[test]
fn the_outermost_abort_comes_first() {
    let text = "abort abort sync 1 when true; send y(1); sync 1 when true; sync 1; send y(2)";
    assert_eq!(beside_a_clock("delay 0", text, 5), "2=2");
}

#[test]
fn a_host_function_can_come_from_rust() {
    let mut program = compiled(
        "extern function swap(pair : int[2]) : int[2]; output y : int; send y(swap([3, 4])[0])",
    );
    let swap = |pair: &[u64], result: &mut [u64]| result.copy_from_slice(&[pair[1], pair[0]]);
    program.link(|host| (host.name == "swap").then(|| Arc::new(swap) as _)).unwrap();
    assert_eq!(sends_of(&program, 1), "y@0=4");
}
