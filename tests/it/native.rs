//! `extern function`s from a C library.

use crate::support::{PAIR, Sandbox, assert_mentions};

pub(crate) const PROGRAM: &str = "
    type Split = { half : float, is_odd : bool };
    extern function split(terms : int[2], twice : bool) : Split;
    output y : Split;
    var n = 0 in loop send y(split([n, 1], n == 2)); n = n + 1; sync 1 end loop end var";

pub(crate) const LIBRARY: &str = "
#include <stdint.h>
#include <string.h>
void split(const uint64_t *arguments, uint64_t *result) {
    int64_t sum = (int64_t)(arguments[0] + arguments[1]) * (arguments[2] ? 2 : 1);
    double half = sum / 2.0;
    memcpy(&result[0], &half, 8);
    result[1] = 256 * (sum % 2);
}
";

pub(crate) const BUILD: &str = "cc -shared -fPIC host.c -o host.so";

fn built() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p.tt", PROGRAM).write("host.c", LIBRARY).shell(BUILD, 0);
    sandbox
}

#[test]
fn a_library_gives_the_same_values_wherever_the_program_runs() {
    let sandbox = built();
    let cell = |half, is_odd| format!("\"{{\"\"half\"\":{half},\"\"is_odd\"\":{is_odd}}}\"");
    let cells = [cell("0.5", true), cell("1.0", false), cell("3.0", false)];
    let rows = cells.iter().enumerate().map(|(tick, cell)| format!("y,{tick},,{cell}\n"));
    let trace = "channel,sent,received,value\n".to_owned() + &rows.collect::<String>();
    for command in ["exec", "deploy"] {
        let words = [command, "p.tt", "--ticks", "3", "--native", "host.so"];
        assert_eq!(sandbox.run(&words, 0).stdout, trace);
    }
    sandbox.write("s.toml", format!("{PAIR}program = {{ file = \"p.tt\", ticks = 3 }}"));
    sandbox.run(&["s.toml", "--out", "out", "--native", "host.so"], 0);
    assert_eq!(sandbox.read("out/trace.csv"), trace);
}

#[test]
fn only_the_flag_loads_a_library() {
    let sandbox = built();
    let printed = sandbox.run(&["exec", "p.tt", "--ticks", "3"], 2);
    assert_mentions(&printed.stderr, &["`split` has no implementation", "p.tt:3:", "--native"]);
    let table = "program = { file = \"p.tt\", ticks = 3, native = \"host.so\" }";
    let printed = sandbox.write("s.toml", format!("{PAIR}{table}")).run(&["s.toml"], 2);
    assert_mentions(&printed.stderr, &["native", "s.toml:2"]);
}

#[test]
fn a_file_that_is_no_library_is_refused() {
    let printed = built().run(&["exec", "p.tt", "--ticks", "3", "--native", "host.c"], 2);
    assert_mentions(&printed.stderr, &["cannot load host.c"]);
}

#[test]
fn a_function_of_a_library_s_dependency_is_not_taken() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.tt",
        "extern function erf(x : float) : float; output y : float; send y(erf(1.0));",
    );
    sandbox.write("host.c", "#include <math.h>\ndouble other(double x) { return erf(x); }\n");
    sandbox.write("own.c", "void erf(const long long *x, long long *y) { *y = *x; }\n");
    sandbox.shell(&format!("{BUILD} -lm && cc -shared -fPIC -fno-builtin own.c -o own.so"), 0);
    let words = ["exec", "p.tt", "--ticks", "1", "--native", "host.so", "--native", "own.so"];
    assert_mentions(&sandbox.run(&words[..6], 2).stderr, &["`erf` has no implementation"]);
    assert_mentions(&sandbox.run(&words, 0).stdout, &["y,0,,1.0"]);
}
