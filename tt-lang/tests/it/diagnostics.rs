//! A snapshot of every error and warning. `INSTA_UPDATE=always cargo test` renews them.

use tt_lang::{Execution, Inputs, Options, compile};

/// The errors of a text, or else its warnings, its unlinked functions and its run-time error.
fn messages(text: &str, options: &Options) -> String {
    let mut program = match compile(text, options) {
        Ok(program) => program,
        Err(errors) => return errors.to_string(),
    };
    let mut all = Vec::from_iter(program.warnings().iter().map(ToString::to_string));
    all.extend(program.link(|_| None).err().map(|errors| errors.to_string()));
    let error = Execution::new(&program, &Inputs::default(), 99).into_csv().err();
    all.extend(error.map(|error| program.explain(&error).to_string()));
    assert!(!all.is_empty(), "nothing is wrong with {text}");
    all.join("\n")
}

macro_rules! snapshots {
    ($($name:ident: $text:expr,)*) => {$(
        #[test]
        fn $name() {
            let text: &str = &$text;
            let shown = messages(text, &Options::new("a.tt"));
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(shown);
            });
        }
    )*};
}

snapshots! {
    missing_semicolon: "output y : int;\nsend y(1)\nsync 1;",
    stray_character: "output y : int; send y(1 $ 2);",
    c_operator: "output y : bool; send y(true && false);",
    empty_arm: "output y : int; send y(1) <>",
    wrong_end: "var n = 0 in\nloop sync 1;\nend var",
    unclosed_loop: "loop sync 1;",
    unclosed_abort: "abort sync 1;",
    huge_number: "output y : int; send y(9223372036854775808);",
    empty_file: "% nothing here",
    several_errors: "output y : int;\nsend z(1);\nsend y(1.5);\nsend y(true + 1);",

    unknown_channel: "output orders : int[2];\nsend order[0](1);",
    unknown_name: "output y : int; var speed = 0 in send y(sped) end var",
    unknown_type: "output y : flaot; nothing",
    unknown_function: "output y : float; send y(sqr(2));",
    unknown_module: "module Sensor: nothing end module\nmodule toplevel: run Sensors() end module",
    unknown_port: "module M: input speed : int; nothing end\nmodule toplevel: run M(1/sped) end",
    unknown_field: "type P = { price : int } output y : int; send y(P(1).prise);",
    unknown_task_argument: "task(period=2, duration=1, ofset=1): nothing end task",
    declared_twice: "channel c : int delay 1;\nchannel c : bool delay 2; nothing",
    argument_twice: "task(period=2, duration=1, period=3): nothing end task",
    missing_task_argument: "task(period=2): nothing end task",
    missing_constant: "module M: input const N : int; sync N end\nmodule toplevel: run M() end",
    assignment_to_an_output: "output y : int; y = 1;",
    send_on_an_input: "input x : int; send x(1);",
    recursive_function: "function f(n : int) : int { return f(n); } f(1);",
    circular_constant: "const A : int = B; const B : int = A; sync A",
    ambiguous_top: "module A: nothing end module module B: nothing end module",
    unlinked_function: "extern function f(n : int) : int; f(1);",

    float_on_an_int_channel: "output y : int; send y(1.5);",
    int_as_a_condition: "var n = 1 in if n { nothing } end var",
    bool_in_arithmetic: "output y : int; send y(-true);",
    too_many_arguments: "output y : int; send y(abs(1, 2));",
    port_of_another_type: "module M: input x : bool; x end\nmodule toplevel: channel c : int delay 1; run M(c) end",
    assignment_to_a_call: "abs(1) = 2;",
    no_return: "function f(n : int) : int { if n > 0 { return 1; } } f(1);",
    delay_not_constant: "var n = 1 in chan c : int delay n in nothing end chan end var",
    bound_not_constant: "var n = 1 in foreach i in n { nothing } end var",
    negative_delay: "channel c : int delay -1; nothing",
    zero_period: "task(period=0, duration=1): nothing end task",
    fault_in_a_constant: "const N : int = 1 / 0; sync N",

    unclosed_comment: "nothing; /* to the end",
    value_without_its_enum: "enum Mode { Idle, Run } output y : Mode; send y(Idle);",
    uncovered_value: "enum Mode { Idle, Run, Stop } input m : Mode; match m { Mode.Run => { } }",
    uncovered_int: "input n : int; match n { 0..9 | 11 => { } }",
    unreachable_arm: "input n : int; match n { 0..9 => { } 5 => { } _ => { } }",
    break_in_a_loop: "foreach i in 2 { loop sync 1; break; end loop }",
    now_in_a_function: "function f() : int { return now(); } f();",
    reversed_float_range: "input x : float in 1.0..0.0; x",
    percent_as_remainder: "var n = 0;\ntask(period=1, duration=1):\n    n = (n + 1) % 2;\nend task",
    error_after_percent: "var n = 0;\nif n % 2 == 0 {\n    n = 1;\n}",

    loop_without_sync: "input x : int; loop if x > 0 { sync 1 } end loop",
    sync_in_a_task: "task(period=2, duration=1): sync 1 end task",
    loop_in_a_task: "task(period=2, duration=1): loop nothing end loop end task",
    task_in_a_task: "task(period=2, duration=1): task(period=1, duration=1): nothing end end",
    send_in_a_function: "output y : int; function f() : int { send y(1); return 1; } f();",
    threads_under_if: "input x : bool; if x { sync 1 <> sync 2 }",
    threads_under_loop: "loop sync 1 <> sync 2 end loop",
    threads_under_task: "task(period=2, duration=1): nothing <> nothing end task",
    threads_under_abort: "abort sync 1 <> sync 2 when true",
    threads_in_sequence: "sync 1; { sync 1 <> sync 2 }",
    shared_variable: "var n = 0 in\nn = 1 <>\nn = 2 end var",
    pipelined_assignment: "var n = 0 in task(period=1, duration=2): n = 1 end task end var",
    two_writers: "channel c : int delay 1;\nsend c(1) <>\nsend c(2)",
    zero_delay_cycle: "channel a, b : int delay 0; send a(b) <> send b(a)",
    module_runs_itself: "module A: run B() end\nmodule B: run A() end\nmodule toplevel: run A() end",
    too_many_initial_values: "channel c : int delay 1 initially (1, 2); nothing",

    too_deep: format!("sync {}1", "(".repeat(300)),
    too_many_threads: "pareach i in 1000000000 { sync 1 }",
    too_many_channels: "channel c : int[1000000000] delay 1; nothing",
    too_large_a_value: "var a : int[100000][100000] in nothing end var",
    too_many_steps: "var n = 0 in foreach i in 100000 { foreach j in 100000 { n = j } } end var",

    unbound_ports: "module M: input x : int; output y : int; send y(x) end\nmodule toplevel: run M() end",
    never_sent: "channel c : int delay 1; c",
    not_a_property: "output X_VIOLATED : int; send X_VIOLATED(1)",

    overflow: "var n = 1 in loop n = n * 10; sync 1 end loop end var",
    division_by_zero: "module M: var n = 2 in loop n = n - 1; 1 / n; sync 3 end end end\nmodule toplevel: run M() end",
    shift_out_of_range: "var n = 62 in loop 1 << n; n = n + 1; sync 1 end end",
    sync_too_short: "var n = 2 in loop sync n; n = n - 1 end end",
    index_out_of_range: "var a = [1, 2] in var n = 0 in loop a[n]; n = n + 1; sync 1 end end end",
}

#[test]
fn a_constant_from_outside_is_checked() {
    let given = |name: &str, value: &str| {
        let mut options = Options::new("a.tt");
        options.constants.push((name.into(), value.into()));
        messages("const SIZE : int = 1; sync SIZE", &options)
    };
    assert!(given("SIZE", "1.5").contains("`SIZE` is wrong: expected an int, found `1.5`"));
    assert!(given("SIZ", "2").contains("did you mean `SIZE`?"));
}
