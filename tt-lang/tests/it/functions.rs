//! Functions that a host calls, eight at a time, against the same function in a thread.

use tt_lang::{Execution, Function, Inputs, Options};

/// Branches, loops that end early, nested calls, and indices that differ from call to call.
const TEXT: &str = "
type Pair = { low : int, high : int[2] };
function collatz(n : int) : int {
    var x = n;
    foreach step in 30 {
        if x == 1 { return step; }
        x = if x mod 2 == 0 then x / 2 else 3 * x + 1;
    }
    return -1;
}
function mixed(n : int) : int {
    var pairs : Pair[3];
    var sum = 0.5;
    foreach i in 5 {
        if (n + i) mod 7 == 0 and n > 20 { break; }
        pairs[(n + i) mod 3] = Pair(collatz(n + i), [i, n]);
        pairs[i mod 3].high[n mod 2] = pairs[n mod 3].low;
        if n mod 3 == 1 or sum > 9.0 { sum = sum + sqrt(n) / (1 + i); } else { sum = -abs(sum); }
    }
    match n mod 4 {
        0 => { if n < 90 { return collatz(n) + pairs[1].high[0]; } }
        1 => { pairs[0] = pairs[n mod 3]; }
        _ => { if n != 6 { sum = sum + 60 / (n - 6); } }
    }
    return int(1000 * sum) + pairs[0].low + 7 * pairs[2].high[1] + 1 / (100 - n);
}";

fn compile(text: &str, name: &str) -> Result<Function, String> {
    let (options, given) = (Options::new("f.tt"), "const GIVEN = 1;");
    Function::compile(text, name, given, &options, &mut |_, _| Err(String::new()))
        .map_err(|errors| errors.to_string())
}

#[test]
fn lanes_that_part_and_meet_give_what_a_thread_computes() {
    let thread = format!("{TEXT} output y : int; loop send y(mixed(now() + 1)); sync 1; end loop");
    let (program, inputs) =
        (tt_lang::compile(&thread, &Options::new("f.tt")).unwrap(), Inputs::default());
    let (mut run, mut expected) = (Execution::new(&program, &inputs, 99), vec![0]);
    while run.step().unwrap().is_some() {
        expected.extend(run.rows().map(|row| row.value[0]));
    }
    let function = compile(TEXT, "mixed").unwrap();
    let mut calls = function.calls::<8>();
    for lanes in 1..=u8::MAX {
        // The lanes that are left out would divide by zero.
        let is_used = |lane: usize| lanes >> lane & 1 == 1;
        let argument = |lane| 1 + (u64::from(lanes) * 31 + lane as u64 * 37) % 99;
        let arguments =
            std::array::from_fn(|lane| if is_used(lane) { argument(lane) } else { 100 });
        function.argument(&mut calls, 0)[0] = arguments;
        let results = function.call(&mut calls, lanes).unwrap()[0];
        for lane in (0..8).filter(|&lane| is_used(lane)) {
            assert_eq!(results[lane], expected[arguments[lane] as usize], "{arguments:?}, {lane}");
        }
    }
    function.argument(&mut calls, 0)[0] = [1, 2, 100, 4, 5, 6, 7, 8];
    let error = function.call(&mut calls, 0xff).unwrap_err();
    let line = TEXT.lines().position(|line| line.contains("collatz(n) +")).unwrap();
    assert_eq!(error.to_string(), "division by zero");
    assert!(function.place(error.span).line > line);
}

#[test]
fn only_the_fields_that_a_function_names_count_as_read() {
    let text = "type R = { a : int, b : int[2], c : int };
        function first(r : R) : int { return r.a + r.b[r.a]; }
        function whole(r : R) : int { return first(r) + r.c; }";
    let read = |name| [0, 1, 2].map(|field| compile(text, name).unwrap().reads(0, field));
    assert_eq!([read("first"), read("whole")], [[true, true, false], [true; 3]]);
}

#[test]
fn the_options_supply_constants_that_are_used_and_not_declared() {
    let text = "const A = 1; function f() : float { return if ON then A + N / 2 + X else 0.0; }";
    let compile = |more: &str| {
        let mut options = Options::new("f.tt");
        let values = [("A", "10"), ("N", "5"), ("X", "2.5e-1"), ("ON", "true"), (more, "10")];
        options.constants = values.map(|(name, value)| (name.into(), value.into())).into();
        Function::compile(text, "f", "const GIVEN = 1;", &options, &mut |_, _| Err(String::new()))
    };
    let function = compile("A").unwrap();
    assert_eq!(function.call(&mut function.calls(), 1), Ok(&[[12.25f64.to_bits()]][..]));
    for unused in ["B", "GIVEN", "f"] {
        assert!(compile(unused).unwrap_err().to_string().contains("unknown top-level constant"));
    }
}

#[test]
fn what_is_no_pure_function_is_refused() {
    for (text, words) in [
        ("function g() : int { return 1; }", "has no function `f`"),
        ("const f = 1;", "`f` is a constant"),
        ("function f() : int { loop end loop }", "f.tt:1"),
        ("function f() : int { return f(); }", "in terms of itself"),
        ("extern function h() : int; function f() : int { return h(); }", "safe to load"),
        ("output y : int; function f() : int { return 1; }", "in a file of functions"),
        ("const GIVEN = 2; function f() : int { return 1; }", "declared twice"),
    ] {
        let message = compile(text, "f").unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}
