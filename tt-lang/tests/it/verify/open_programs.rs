//! Random programs of two threads with inputs, properties, counters and the odd run-time error.

/// What the brute force has to know of a program.
pub(super) struct OpenProgram {
    pub(super) text: String,
    /// By thread: its period and offset, if it is a task that reads all its channels there.
    pub(super) releases: [Option<(u64, u64)>; 2],
}

struct Writer {
    state: u64,
    /// The thread being written.
    thread: usize,
    /// Whether divisors and indices may be out of range.
    reckless: bool,
    two_inputs: bool,
    /// Whether to use bits, floats, maths, the clock, waits that vary and shared inputs too.
    rich: bool,
}

/// Seeds from 5000 on use more of the language.
pub(super) fn open_program(seed: u64) -> OpenProgram {
    let mut writer = Writer {
        state: seed,
        thread: 0,
        reckless: seed.is_multiple_of(3),
        two_inputs: seed % 4 == 1,
        rich: seed >= 5000,
    };
    let (forth, back, pair) = (writer.below(3), 1 + writer.below(2), writer.below(2));
    let primed = ["", "", " = 1", " initially (2)"][writer.below(4) as usize];
    let (first, second) = (writer.thread(0), writer.thread(1));
    let text = format!(
        "type Pair = {{ x : int, y : int }};
function wrap(n : int) : int {{ return (n mod 3 + 3) mod 3; }}
function share(n : int) : int {{ return 6 / (n - 2); }}
input a : int in 1..2;
{}
output P0_VIOLATED, P1_VIOLATED : bool;
channel forth : int[2] delay {forth};
channel back : int delay {back}{primed};
channel pair : Pair delay {pair};
{}\n<>\n{}\n",
        if writer.two_inputs { "input b : bool;" } else { "const b : bool = true;" },
        first.0,
        second.0
    );
    OpenProgram { text, releases: [first.1, second.1] }
}

impl Writer {
    fn below(&mut self, count: u64) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) % count
    }

    fn thread(&mut self, thread: usize) -> (String, Option<(u64, u64)>) {
        self.thread = thread;
        let (period, offset) = (1 + self.below(3), self.below(2));
        let task = |duration, body| {
            format!("task(period={period}, duration={duration}, offset={offset}): {body} end task")
        };
        let (mut body, mut releases) = (self.statements(2) + &self.statements(1), None);
        body +=
            &format!("send P{thread}_VIOLATED({} and {});", self.condition(1), self.condition(0));
        let (variables, end) = (
            "var u = 0 in var v = 1 in var n = 0 in var r = Pair(0, 1) in var t = [0, 1, 2] in",
            "end var end var end var end var end var",
        );
        let code = match self.below(8) {
            0..=2 => {
                releases = Some((period, offset));
                format!("{variables} {} {end}", task(1 + self.below(period), body))
            }
            3 => {
                releases = Some((period, offset));
                task(period + 1, format!("{variables} {body} {end}"))
            }
            4 if self.rich => format!(
                "{variables} loop {body} sync {} + wrap({}) end loop {end}",
                u64::from(!self.reckless),
                self.number(1)
            ),
            4 => format!(
                "{variables} loop {body} sync {period}; {} sync 1 end loop {end}",
                self.statements(1)
            ),
            5 => format!(
                "{variables} loop {body} if {} {{ sync 2 }} else {{ sync 1 }} end loop {end}",
                self.condition(1)
            ),
            kind => {
                let weak = ["", "weak"][self.below(2) as usize];
                let immediate = ["", "immediate"][self.below(2) as usize];
                let inner =
                    if kind == 6 { task(1, body) } else { format!("loop {body} sync 1 end loop") };
                let (condition, after) = (self.condition(0), self.statements(1));
                format!(
                    "{variables} loop {weak} abort {inner} when {immediate} {condition}; {after} sync 1 end loop {end}"
                )
            }
        };
        (code, releases)
    }

    fn statements(&mut self, depth: u32) -> String {
        (0..=self.below(3)).map(|_| self.statement(depth) + "\n").collect()
    }

    fn statement(&mut self, depth: u32) -> String {
        let value = self.number(2);
        match (self.below(if depth == 0 { 9 } else { 12 }), self.thread) {
            (0, _) => format!("u = wrap({value});"),
            (1, _) => format!("v = wrap({value});"),
            (2, _) => format!("n = n + {value};"),
            (3, _) => format!("r.{} = wrap({value});", ["x", "y"][self.below(2) as usize]),
            (4, _) => format!("t[{}] = wrap({value});", self.index(3)),
            (5, 0) => format!("send pair(Pair(wrap({value}), n + {}));", self.number(0)),
            (5, _) => "r = Pair(pair.x, r.x);".into(),
            (6..=8, 0) => format!("send forth[{}](wrap({value}));", self.index(2)),
            (6..=8, _) => format!("send back(wrap({value}));"),
            (9, _) => {
                let channel = self.channel();
                format!("if fresh({channel}) {{ u = wrap({channel} + {value}); }}")
            }
            _ => {
                let condition = self.condition(1);
                format!(
                    "if {condition} {{ {} }} else {{ {} }}",
                    self.statements(depth - 1),
                    self.statement(0)
                )
            }
        }
    }

    fn index(&mut self, length: u64) -> String {
        match self.below(8) {
            0 if self.reckless => "(u + v)".into(),
            1 | 2 => format!("v mod {length}"),
            _ => self.below(length).to_string(),
        }
    }

    fn channel(&mut self) -> String {
        let shares_input = self.rich && self.below(4) == 0;
        match self.thread {
            0 => ["a", "a", "back"][self.below(3) as usize].into(),
            _ if shares_input => "a".into(),
            _ => format!("forth[{}]", self.index(2)),
        }
    }

    fn rich_number(&mut self, depth: u32) -> String {
        let (left, right) = (self.number(depth - 1), self.number(0));
        match self.below(9) {
            0 => format!("({left} {} {right})", ["&", "|", "^"][self.below(3) as usize]),
            1 if self.reckless => format!("({left} << ({right} - 1))"),
            1 => format!("(~{left} >> wrap({right}))"),
            2 => format!("(if {} then {left} else {right})", self.condition(0)),
            3 => "(now() mod 3)".into(),
            4 => format!("int(wrap({left}) * 0.7 + wrap({right}) / 3.0)"),
            5 => format!("(hash(wrap({left})) mod 3)"),
            6 => format!("int(2.5 * sin(wrap({left})))"),
            7 => format!("max(abs({left} - 2), -{right})"),
            _ => format!("({left} / (wrap({right}) * 2 - 3))"),
        }
    }

    fn number(&mut self, depth: u32) -> String {
        if self.rich && depth > 0 && self.below(3) == 0 {
            return self.rich_number(depth);
        }
        match self.below(if depth == 0 { 9 } else { 14 }) {
            0 => self.below(3).to_string(),
            1 | 2 => ["u", "v"][self.below(2) as usize].into(),
            3 => ["r.x", "r.y", "r.x", "n mod 4"][self.below(4) as usize].into(),
            4 => format!("t[{}]", self.index(3)),
            5 if self.thread == 1 => "pair.x".into(),
            5..=8 => self.channel(),
            9 if self.reckless => match self.below(4) {
                0 => format!("share(u + {})", self.number(0)),
                1 => format!("({} / (n - 3))", self.number(0)),
                2 => "(n * 3074457345618258603 mod 3)".into(),
                _ => format!("(n mod (4 - u - {}))", self.number(0)),
            },
            _ => {
                let operator = ["+", "-", "*"][self.below(3) as usize];
                format!("({} {operator} {})", self.number(depth - 1), self.number(depth - 1))
            }
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        match self.below(if depth == 0 { 6 } else { 9 }) {
            0 => format!("fresh({})", self.channel()),
            1 if self.thread == 1 => ["b", "fresh(pair)"][self.below(2) as usize].into(),
            1..=5 => format!("({} {} 2)", self.number(depth), ["==", ">="][self.below(2) as usize]),
            6 => format!("(not {})", self.condition(depth - 1)),
            kind => {
                let operator = if kind == 7 { "and" } else { "or" };
                format!("({} {operator} {})", self.condition(depth - 1), self.condition(depth - 1))
            }
        }
    }
}
