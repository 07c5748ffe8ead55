//! Bits, enums, choices, ranges, rates that vary and several readers, with values worked out by hand.

use std::sync::Arc;

use tt_lang::{Execution, Inputs, Options, Type, compile};

use crate::support::{compiled, sends, sends_of};

/// The value of an expression. `zero` is a variable, which keeps the compiler from folding it.
#[track_caller]
fn value(ty: &str, expression: &str) -> String {
    let text = format!("output y : {ty}; var zero = 0; send y({expression})");
    sends(&text, 1).replace("y@0=", "")
}

#[test]
fn bit_operators_bind_as_in_rust() {
    for (expression, wanted) in [
        ("0xFF + 0b101 + 1_000", 0xFF + 0b101 + 1_000),
        ("0xFFFF_FFFF_FFFF_FFFF", -1),
        ("zero + 1 | 6 ^ 13 & 3 << 1 + 1", 11),
        ("~zero", -1),
        ("zero - 7 >> 1", -4),
        ("zero + 3 << 63", i64::MIN),
        ("wrapping_add(0x7FFF_FFFF_FFFF_FFFF, zero + 1)", i64::MIN),
        ("wrapping_mul(zero + 1 << 62, 6)", i64::MIN),
    ] {
        assert_eq!(value("int", expression), wanted.to_string(), "{expression}");
    }
    assert_eq!(value("bool", "zero + 6 & 3 == 2"), "true");
}

#[test]
fn a_conditional_evaluates_one_value_and_may_swap_in_place() {
    assert_eq!(value("float", "if zero == 0 then 1 else 1.0 / zero"), "1.0");
    assert_eq!(value("int", "1 + if zero > 0 then 1 else if zero < 0 then 2 else 3 * 2"), "7");
    let swap = "type Pair = int[2]; output y : Pair; var p = [1, 2];
        p = if p[0] < p[1] then [p[1], p[0]] else p; send y(p)";
    assert_eq!(sends(swap, 1), "y@0=[2,1]");
}

#[test]
fn arrays_and_records_are_equal_if_their_scalars_are() {
    assert_eq!(value("bool", "[[zero, 1], [2, 3]] == [[0, 1], [2, 3]]"), "true");
    assert_eq!(value("bool", "[zero, 1] != [0.0, 1.5]"), "true");
    assert_eq!(value("bool", "[-0.0 * (zero + 1)] == [0.0]"), "true");
    assert_eq!(value("bool", "[sqrt(zero - 1)] == [sqrt(zero - 1)]"), "false");
}

#[test]
fn a_range_includes_both_ends_and_break_leaves_the_innermost_foreach() {
    let text = "output y : int; var n = 0;
        foreach i in 2..1 { n = 99; }
        foreach i in -1..1 { foreach j in 1..9 { if j > 2 { break; } n = 10 * n + j + i + 1; } }
        send y(n)";
    assert_eq!(sends(text, 1), "y@0=122334");
    let timed = "output y : int; loop foreach i in 5..9 { if i == 7 { sync 3; break; } send y(i); sync 1; } end";
    assert_eq!(sends(timed, 7), "y@0=5 y@1=6 y@5=5 y@6=6");
    assert_eq!(
        sends("output y : int[2]; pareach i in 3..4 { send y[i - 3](i) }", 1),
        "y[0]@0=3 y[1]@0=4"
    );
}

#[test]
fn a_match_reads_its_subject_once_and_takes_the_first_arm_that_covers_it() {
    let text = "output y : int;
        loop match now() - 1 { -1 | 2 => send y(1), 0..2 => { send y(2) } _ => { } } sync 1 end";
    assert_eq!(sends(text, 6), "y@0=1 y@1=2 y@2=2 y@3=1");
}

#[test]
fn now_is_the_tick_at_which_the_code_runs() {
    let task =
        |timing| sends(&format!("output y : int; task({timing}): send y(now()) end task"), 9);
    assert_eq!(task("period=4, duration=2, offset=1"), "y@3=3 y@7=7");
    assert_eq!(task("period=2, duration=5"), "y@5=5 y@7=7");
    let doubling = "output y : int; sync 1; loop send y(now()); sync now() end";
    assert_eq!(sends(doubling, 9), "y@1=1 y@2=2 y@4=4 y@8=8");
}

#[test]
fn a_weak_abort_leaves_before_a_sync_that_would_be_too_short() {
    let text = "output y : int; var n = 3; weak abort loop n = n - 1; sync n end when n == 0; send y(now())";
    assert_eq!(sends(text, 9), "y@3=3");
}

#[test]
fn each_reader_has_its_own_freshness_and_default_and_the_trace_one_row() {
    let text = "
        module Late: input c : int = -1; output y : int; send y(c); sync 2; if fresh(c) { send y(c) } end
        module toplevel:
            channel c : int delay 1; output a, b : int;
            send c(7) <> { send a(c); sync 1; send a(c) } <> run Late(c, b)
        end";
    let trace = Execution::new(&compiled(text), &Inputs::default(), 3).into_csv().unwrap();
    assert_eq!(trace, "channel,sent,received,value\na,0,,0\nb,0,,-1\nc,0,1,7\na,1,,7\nb,2,,7\n");
}

#[test]
fn a_function_of_constants_picks_one_channel_or_fails_when_it_runs() {
    let text = "function next(i : int) : int { return i + 1; } output c : int[2];
        pareach i in -1..1 { sync i + 1; send c[next(i)](i) }";
    let program = compiled(text);
    assert_eq!(sends_of(&program, 2), "c[0]@0=-1 c[1]@1=0");
    let error = Execution::new(&program, &Inputs::default(), 3).into_csv().unwrap_err();
    assert_eq!(error.to_string(), "index 2 out of range for an array of 2 at tick 2");
}

#[test]
fn the_newer_words_are_names_where_a_program_declares_them() {
    let text = "output y : int; function import(enum : int) : int { return enum; }
        var match = [1]; var now = 2; var break = 3; var then = 4;
        match[0] = match[0] + 1; match; foreach i in 2 { break; now = now + 1; }
        send y(import(match[0]) + now + break + if then > 0 then then else now())";
    assert_eq!(sends(text, 1), "y@0=13");
}

#[test]
fn an_enum_is_a_string_outside_and_takes_few_bits() {
    let text = "enum Mode { Idle, Run, Stop } extern function f() : Mode; const M = Mode.Idle;
        output y, z : Mode; send y(M); send z(f())";
    let mut options = Options::new("a.tt");
    options.constants.push(("M".into(), "\"Run\"".into()));
    let mut program = compile(text, &options).unwrap();
    program.link(|_| Some(Arc::new(|_: &[u64], result: &mut [u64]| result[0] = 9))).unwrap();
    assert_eq!(sends_of(&program, 1), "y@0=\"Run\" z@0=\"Stop\"");
    let mode = &program.channels()[0].ty;
    assert_eq!((mode.bits(), mode.parse("Stop")), (2, Ok(vec![2])));
    assert!(mode.parse("stop").unwrap_err().to_string().contains("\"Idle\", \"Run\", \"Stop\""));
}

#[test]
fn inputs_keep_to_their_ranges_and_ints_to_whole_numbers() {
    let program = compiled("input x : float in 0..130.0; x");
    let accepts = |value| Inputs::default().insert(&program, 0, "x", value).is_ok();
    assert_eq!(["-0.0", "130", "130.1", "\"nan\""].map(accepts), [true, true, false, false]);
    let ints = ["1e3", "-2.50e1", "0.0", "1.5", "1e19", "e3"].map(|it| Type::Int.parse(it).ok());
    assert_eq!(
        ints.map(|it| it.map(|words| words[0] as i64)),
        [Some(1000), Some(-25), Some(0), None, None, None]
    );
}
