//! Different ways to write the same thing.

use crate::support::{compiled, sends};

#[track_caller]
fn assert_all_send(texts: &[&str], wanted: &str) {
    for text in texts {
        assert_eq!(sends(text, 9), wanted, "{text}");
    }
}

#[test]
fn variables_comments_and_endings() {
    assert_all_send(
        &[
            "output y : int; var x : int = 1 in x = x + 1; send y(x); end var;",
            "output y : integer; var x := 1 : integer in x := x + 1; send y(x) end",
            "output y : int; % a\nvar x : int in // b\nx = 2; { send y(x) } nothing end var",
            "\u{feff}module toplevel:\r\noutput y : int;\r\nvar x = 2;\r\nsend y(x)\r\nend module;\r\n",
        ],
        "y@0=2",
    );
}

#[test]
fn arguments_of_an_instance() {
    let with = |call: &str| {
        format!(
            "module M: input const K : int; input x : int; output y : int; send y(K * x) end module
             module Main: output out : int; const TWO : int = 2; {call} end module"
        )
    };
    let calls = [
        "run M(3, 2, out)",
        "run M[3, TWO, out]",
        "run M(out/y, 2/x, 3/K)",
        "run M[6 / TWO/K, (4 / TWO), out/y]",
    ];
    assert_all_send(&calls.map(with).each_ref().map(String::as_str), "out@0=6");
}

#[test]
fn channels_and_tasks() {
    assert_all_send(
        &[
            "channel c : int delay 2; output y : int;
             send c(7) <> task(period=9, duration=1, offset=2): send y(c); end task",
            "output y : int; chan c : int delay 2, d : bool delay 1, in
             { send c(7); } <> task(offset=2, duration=1, period=9) send y(c) end end chan",
            "output y : int; send c(7); <> sync 2; var x = c in sync 1; send y(x) end;
             channel c : int delay 2",
        ],
        "c@0=7 y@3=7",
    );
}

#[test]
fn operators_bind_as_stated() {
    for (ty, expression, value) in [
        ("int", "2 + 3 * 4 - -7 / 2 - -7 mod 2", "18"),
        ("float", "1 / 2 + 1 / 2.0", "0.5"),
        ("boolean", "not false and !true or 1 < 2 == true", "true"),
        ("bool", "true or 1 / 0 == 1", "true"),
    ] {
        let text = format!("output y : {ty}; send y({expression})");
        assert_eq!(sends(&text, 1), format!("y@0={value}"), "{expression}");
    }
}

#[test]
fn threads_and_channels_are_named_by_their_nesting() {
    let program = compiled(
        "module Leaf: output r : int; send r(1) end module
         module Group: channel readings : int[2] delay 1;
             pareach i in 2 { run Leaf(readings[i]) } <> readings[0] end module
         module toplevel: run Group() <> run Group() <> sync 1 <> sync 2 end module",
    );
    let names = Vec::from_iter(program.threads().iter().map(|thread| &*thread.name)).join(" ");
    assert_eq!(
        names,
        "Group[0].Leaf[0] Group[0].Leaf[1] Group[0] Group[1].Leaf[0] Group[1].Leaf[1] Group[1] \
         toplevel#0 toplevel#1"
    );
    assert!(program.channel("Group[1].readings[1]").is_some());
}
