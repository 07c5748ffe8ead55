//! `emit`: every translation, built and run, gives the trace of `exec`.

mod reactors;

use std::fs;

use crate::random;
use crate::support::{Printed, Sandbox, assert_mentions, repository};

const STRICT_C: &str = "cc -std=c99 -pedantic-errors -Werror=implicit-function-declaration";

/// A program as `p.tt`, and its inputs as `inputs.csv`.
struct Case {
    sandbox: Sandbox,
    ticks: u64,
}

impl Case {
    fn new(text: &str, inputs: &str, ticks: u64) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("p.tt", text).write("inputs.csv", inputs);
        Self { sandbox, ticks }
    }

    fn closed(text: &str, ticks: u64) -> Self {
        Self::new(text, "tick,channel,value\n", ticks)
    }

    fn examples() -> impl Iterator<Item = Self> {
        let read =
            |name: &str| fs::read_to_string(repository(&format!("scenarios/{name}"))).unwrap();
        let closed =
            ["trading.tt", "sensors.tt", "cal.tt", "rosace.tt", "all_reduce.tt", "tank.tt"];
        let closed = closed.map(|name| Self::closed(&read(name), 1000));
        closed.into_iter().chain([Self::new(&read("cruise.tt"), &read("cruise_lever.csv"), 250)])
    }

    /// Every third may meet a run-time error. `TT_SEEDS` asks for another number of them.
    fn random(usual: u64) -> impl Iterator<Item = Self> {
        let count = std::env::var("TT_SEEDS").map_or(usual, |text| text.parse().unwrap());
        (0..count).map(|seed| {
            let text =
                if seed % 3 == 0 { random::risky_program(seed) } else { random::program(seed) };
            Self::new(&text, &random::inputs_csv(seed, 40), 40)
        })
    }

    fn emit(&self, target: &str) {
        let ticks = self.ticks.to_string();
        self.sandbox.run(&["emit", "p.tt", "--to", target, "--out", "out", "--ticks", &ticks], 0);
    }

    /// Requires a command to print the trace and the run-time error that `exec` does.
    #[track_caller]
    fn expect(&self, command: &str, options: &str) -> Printed {
        let run = |line: &str| self.sandbox.shell(&format!("{line}; echo status $?"), 0);
        let exec = format!("bittide-sim exec p.tt --ticks {} --inputs inputs.csv", self.ticks);
        let (wanted, got) = (run(&format!("{exec} {options}")), run(command));
        let text = self.sandbox.read("p.tt");
        for (wanted, line) in wanted.stdout.lines().zip(got.stdout.lines().chain([""])) {
            assert_eq!(line, wanted, "{}\n{text}", got.stderr);
        }
        let error = wanted.stderr.lines().skip_while(|line| !line.starts_with("error")).take(2);
        assert_mentions(&got.stderr, &Vec::from_iter(error.map(str::trim)));
        got
    }

    #[track_caller]
    fn expect_of_c(&self) -> Printed {
        self.emit("c");
        // One run of the compiler takes a third of the time of six.
        self.sandbox.shell(&format!("cd out && cat *.c | {STRICT_C} -x c - -o program -lm"), 0);
        self.expect("out/program --inputs inputs.csv", "")
    }
}

#[test]
fn the_examples_in_c_give_their_traces() {
    for case in Case::examples() {
        case.emit("c");
        case.sandbox.shell(&format!("cd out && {STRICT_C} -O1 *.c -o program -lm"), 0);
        case.expect("out/program --inputs inputs.csv", "");
    }
}

#[test]
fn random_programs_in_c_give_their_traces_and_errors() {
    Case::random(60).for_each(|case| drop(case.expect_of_c()));
}

#[test]
fn maths_and_the_digits_of_floats_agree_to_the_last_bit() {
    let text = "
        output y : float[20];
        output z : float;
        function any(n, salt : int) : float {
            var sizes = [0.0, 1.0, 3.0, 50.0, 2000.0, 1e14, 1e-7, 1e-310];
            var x = (2 * random(n, salt) - 1) * sizes[hash(n, salt, 1) mod 8];
            if hash(n, salt, 2) mod 4 == 0 { return round(x); }
            return x;
        }
        var n = 0 in loop
            var a = any(n, 0) in var b = any(n, 1) in
                foreach k in 20 {
                    var all = [sqrt(a), exp(a), log(a), log2(a), log10(a), sin(a), cos(a), tan(a),
                        asin(a), acos(a), atan(a), sinh(a), cosh(a), tanh(a), floor(a), ceil(a),
                        round(a), pow(a, b), atan2(a, b), hypot(a, b)];
                    send y[k](all[k]);
                }
                send z(a * b + a);
            end var end var;
            n = n + 1;
            sync 1
        end loop end var";
    Case::closed(text, 1500).expect_of_c();
}

#[test]
fn names_that_c_knows_and_odd_file_names_stay_names() {
    let text = "
        type int64_t = { self : int, errno : bool };
        function main(switch : int) : int64_t { return int64_t(switch, true); }
        module static: output now : int64_t; var self = 1 in send now(main(self)) end var end module
        module Static: output now : int64_t; send now(main(1 / hash(0) - 1)) end module
        module toplevel:
            output a_b, A_b : int64_t;
            run static(a_b) <> run Static(A_b)
        end module";
    let case = Case::closed(text, 3);
    case.expect_of_c();
    let odd = "a\"*\\??=%s.tt";
    case.sandbox.write(odd, "output y : int; var n = 0 in send y(1 / n) end var");
    case.sandbox.run(&["emit", odd, "--to", "c", "--out", "out"], 0);
    let printed = case.sandbox.shell("cd out && cc -std=c99 *.c -lm && ./a.out", 1);
    assert_mentions(&printed.stderr, &["division by zero", "??=%s.tt:1:"]);
}

#[test]
fn a_property_is_a_warning_or_on_request_an_assertion() {
    let case = Case::closed("output X_VIOLATED : bool; sync 3; send X_VIOLATED(true)", 9);
    assert_mentions(&case.expect_of_c().stderr, &["`X_VIOLATED` is violated at tick 3"]);
    let line = "cd out && cc -DTT_ASSERT *.c -lm && ./a.out 3 && ! ./a.out 4";
    assert_mentions(&case.sandbox.shell(line, 0).stderr, &["out_X_VIOLATED"]);
}

#[test]
fn an_extern_function_is_linked_from_the_same_c_as_for_exec() {
    let case = Case::closed(crate::native::PROGRAM, 5);
    case.sandbox.write("host.c", crate::native::LIBRARY).shell(crate::native::BUILD, 0);
    case.emit("c");
    case.sandbox.shell(&format!("cd out && {STRICT_C} *.c ../host.c -o program -lm"), 0);
    case.expect("out/program", "--native host.so");
}

#[test]
fn what_a_target_cannot_hold_is_refused_by_name() {
    let long = "output y : int; loop send y(1); sync 3000000000 end loop";
    let deep = "channel c : int delay 100000000; loop send c(1); sync 1 end <> loop c; sync 1 end";
    for (text, target, words) in [
        (long, "esterel", "3000000000 ticks in one wait"),
        (long, "lf", "3000000000 ticks in one wait"),
        (deep, "c", "in flight on this channel"),
    ] {
        let sandbox = Case::closed(text, 1).sandbox;
        let printed = sandbox.run(&["emit", "p.tt", "--to", target, "--out", "out"], 2);
        assert_mentions(&printed.stderr, &[words, "p.tt:1:"]);
        assert!(!sandbox.path("out").exists());
    }
    Case::closed(long, 7_000_000_000).expect_of_c();
}

#[test]
fn lingua_franca_gives_the_trace_by_that_language_s_rules() {
    for case in Case::examples().chain(Case::random(30)) {
        case.emit("lf");
        case.sandbox.write("out/reactors.c", reactors::to_c(&case.sandbox.read("out/System.lf")));
        case.sandbox.shell(&format!("cd out && cat *.c | {STRICT_C} -x c - -o program -lm"), 0);
        case.expect("TT_INPUTS=inputs.csv out/program", "");
    }
}

#[test]
fn a_task_becomes_a_timer_and_its_duration_a_delay() {
    let sandbox = Sandbox::with_echo();
    sandbox.run(&["emit", "echo.tt", "--to", "lf", "--out", "out"], 0);
    let connection = "thread_Asker.out_c_there -> thread_Doubler.in_c_there after 4 ms";
    assert_mentions(&sandbox.read("out/System.lf"), &["timer release(0 ms, 4 ms)", connection]);
}

#[test]
fn the_c_beside_the_esterel_compiles_and_each_thread_has_a_module() {
    for (target, files) in [("esterel", 1), ("esterel-distributed", 4)] {
        for case in Case::random(4) {
            case.emit(target);
            case.sandbox.shell(&format!("cd out && cat *.c | {STRICT_C} -x c -fsyntax-only -"), 0);
        }
        let case = Case::examples().next().unwrap();
        case.emit(target);
        case.sandbox.shell(&format!("cd out && {STRICT_C} -fsyntax-only *.c"), 0);
        let modules = case.sandbox.shell("cat out/*.strl | grep -c '^module thread_'", 0).stdout;
        let names = case.sandbox.files("out").into_keys().filter(|name| name.ends_with(".strl"));
        assert_eq!((modules.trim(), names.count()), ("4", files));
    }
}

#[test]
#[ignore = "needs the Columbia Esterel Compiler's `cec` on the PATH"]
fn esterel_gives_the_trace() {
    for case in Case::examples().chain(Case::random(30)) {
        for target in ["esterel", "esterel-distributed"] {
            case.emit(target);
            case.sandbox.shell("make -s -C out CFLAGS=-w || { cat p.tt >&2; false; }", 0);
            case.expect("out/program --inputs inputs.csv", "");
        }
    }
}
