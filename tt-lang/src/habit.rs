//! Words of other languages, and what Timetide has in their place.

/// Words that a program may use as names, but that C, Python, Rust, Esterel or Lingua Franca gives a
/// meaning. Each row has words between spaces, and the advice for them.
const HABITS: &[(&str, &str)] = &[
    (
        "for range repeat",
        "write `foreach i in N { … }` for 0 to N − 1, or `foreach i in A..B { … }` with both ends included",
    ),
    (
        "while do",
        "within a tick, write `foreach i in N { … }` and leave with `break`; over ticks, write `abort loop … sync 1; end loop when c`",
    ),
    ("continue", "put the rest of the round under an `if`"),
    (
        "goto trap exit",
        "leave a `foreach` with `break`, and anything that takes time with `abort … when c`",
    ),
    ("elif elsif elseif", "write `else if`"),
    ("switch case default", "write `match e { 1 => { … } _ => { … } }`"),
    ("let mut auto state static", "declare a variable as `var x = 0;` or `var x : int;`"),
    (
        "int integer float bool boolean void",
        "the type follows the name, as in `var x : int = 0;` and `function f(a : int) : int { … }`",
    ),
    (
        "double real f32 f64",
        "the type of real numbers is `float`, and it follows the name: `var x : float;`",
    ),
    (
        "long short char signed unsigned size_t usize isize i8 i16 i32 i64 u8 u16 u32 u64 int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t",
        "the one type of whole numbers is `int`, and it follows the name: `var x : int;`",
    ),
    ("str string String", "there is no text; name a few cases with `enum Mode { Idle, Run }`"),
    (
        "list Vec vec array",
        "an array has a fixed size, as in `var a : int[4];` or `var a = [1, 2, 3];`",
    ),
    ("def fn func lambda procedure", "write `function f(a : int) : int { return …; }`"),
    ("struct class typedef", "declare a record as `type Point = { x : int, y : int }`"),
    ("constant define", "write `const N = 4;`"),
    (
        "import include use from",
        "bring in a file with `import \"lib/name.tt\";`; the maths functions need none",
    ),
    ("pub", "leave it out: a file that is imported shows all that it declares"),
    ("True TRUE", "write `true`"),
    ("False FALSE", "write `false`"),
    (
        "None NULL null",
        "every variable has a value; `fresh(c)` tells whether a channel has a new one",
    ),
    ("pass skip", "write `nothing`"),
    (
        "print printf println puts",
        "declare `output y : int;` and write `send y(…);`, which shows in the trace",
    ),
    (
        "assert",
        "declare `output NAME_VIOLATED : bool;`, and send `true` on it when the assertion fails",
    ),
    (
        "rand randint",
        "`random(a, …)` and `hash(a, …)` give numbers that follow from their arguments, such as `now()`",
    ),
    ("sizeof length size", "`len(a)` gives the size of an array"),
    ("fabs fmin fmax fmod", "write `abs(x)`, `min(x, y)`, `max(x, y)` or `x mod y`"),
    ("xor", "write `^` for ints and `!=` for bools"),
    ("emit lf_set", "write `send c(value);`"),
    ("sustain", "write `loop send c(value); sync 1; end loop`"),
    ("pause sleep wait yield lf_schedule", "`sync n;` lets `n` ticks pass"),
    ("halt", "write `loop sync 1; end loop`, or let the thread end"),
    ("await", "wait for a value with `abort loop sync 1; end loop when fresh(c);`"),
    ("present is_present", "write `if fresh(c) { … }`"),
    ("suspend", "write `if c { … }` in the body of a task or a loop"),
    ("pre", "keep the earlier value in a variable, or send it on a channel of delay 1"),
    ("signal", "declare `channel c : int delay 1;`"),
    ("tick time now lf_time_logical lf_time_logical_elapsed", "`now()` gives the thread's tick"),
    ("every each timer", "repeat with `task(period=p, duration=d, offset=o): … end task`"),
    (
        "reaction",
        "write `task(period=p, duration=d): … end task`, and test an input with `fresh(c)`",
    ),
    ("reactor", "write `module Name: … end module`"),
    (
        "main federated",
        "a program starts at `module toplevel: … end module`, or at the statements outside any module",
    ),
    ("target preamble", "leave it out: a program holds no C, and `emit` chooses a target"),
    ("new", "start an instance with `run Name(a, b)`, and join instances with `<>`"),
    ("self", "a variable goes by its name alone"),
];

/// What to write instead of a word of another language.
pub(crate) fn advice(word: &str) -> Option<&'static str> {
    let has_word = |(words, _): &&(&str, &str)| words.split(' ').any(|known| known == word);
    HABITS.iter().find(has_word).map(|&(_, advice)| advice)
}
