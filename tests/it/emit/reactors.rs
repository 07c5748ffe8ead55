//! A model of Lingua Franca, for the part of it that `emit` uses: it turns a program into C.
//!
//! It knows nothing of Timetide. At each millisecond it sets what is present, and runs every
//! reaction that has a present trigger, in the order of the instances and then of the text. It
//! refuses a connection without a delay that this order would not serve.

const HEAD: &str = r#"
#include <stdlib.h>
#include "program.h"
#include "trace.h"
typedef int64_t interval_t;
typedef struct { bool is_present; } lf_event;
typedef struct { bool is_present; int64_t due; } lf_action;
static int64_t lf_now, lf_last;
static lf_event lf_startup, lf_shutdown;
#define MSEC(n) ((n) * 1000000)
#define lf_time_logical_elapsed() MSEC(lf_now)
#define lf_request_stop() (lf_last = lf_now)
#define lf_schedule(action, delay) ((action)->due = lf_now + (delay) / MSEC(1))
#define lf_set(port, new) ((port)->value = (new), (port)->is_present = true)
"#;

#[derive(Default)]
struct Reactor {
    name: String,
    /// The members of its struct, and the C that starts each millisecond.
    members: String,
    start: String,
    /// The triggers, the effects and the body of each reaction.
    reactions: Vec<(Vec<String>, Vec<String>, String)>,
}

fn number(text: &str) -> u64 {
    text.trim().trim_end_matches([',', ')']).trim_end_matches(" ms").parse().expect("milliseconds")
}

fn names(list: &str) -> Vec<String> {
    list.split(',').map(str::trim).filter(|name| !name.is_empty()).map(Into::into).collect()
}

impl Reactor {
    fn declare(&mut self, line: &str, types: &mut String) {
        let (owner, (kind, rest)) = (&self.name, line.split_once(' ').expect("a declaration"));
        let (name, rest) = rest.split_once([':', '(']).unwrap_or(("wake", rest));
        let ty = format!("{owner}_{name}");
        let (definition, presence) = match kind {
            "state" => (rest.to_owned(), None),
            "input" | "output" => {
                (format!("struct {{ bool is_present; {rest} value; }}"), Some("false".into()))
            }
            "logical" => {
                ("lf_action".into(), Some(format!("lf_now && {owner}.wake.due == lf_now")))
            }
            "timer" => {
                let times: Vec<_> = rest.split(',').map(number).collect();
                let (offset, period) = (times[0], times.get(1).copied().unwrap_or(1 << 62));
                let fires = format!("lf_now >= {offset} && (lf_now - {offset}) % {period} == 0");
                ("lf_event".into(), Some(fires))
            }
            _ => panic!("the model has no `{line}`"),
        };
        *types += &format!("typedef {definition} {ty};\n");
        self.members += &format!("{ty} {name};\n");
        self.start.extend(presence.map(|it| format!("{owner}.{name}.is_present = {it};\n")));
    }

    /// A reaction can name only its triggers, its effects and the state.
    fn run(&self) -> String {
        let owner = &self.name;
        let is_global = |name: &str| ["startup", "shutdown"].contains(&name);
        let reaction = |(triggers, effects, body): &(Vec<String>, Vec<String>, String)| {
            let present = triggers.iter().map(|name| match is_global(name) {
                true => format!("lf_{name}.is_present"),
                false => format!("{owner}.{name}.is_present"),
            });
            let named = std::collections::BTreeSet::from_iter(triggers.iter().chain(effects));
            let pointers = named.into_iter().filter(|name| !is_global(name));
            let pointers: String = pointers
                .map(|name| format!("{owner}_{name} *{name} = &{owner}.{name};\n"))
                .collect();
            let present = Vec::from_iter(present).join(" || ");
            format!("if ({present}) {{\nstruct {owner} *self = &{owner};\n{pointers}{body}}}\n")
        };
        self.reactions.iter().map(reaction).collect()
    }
}

pub(super) fn to_c(text: &str) -> String {
    let (mut reactors, mut order) = (Vec::<Reactor>::new(), Vec::new());
    let (mut types, mut connections, mut timeout) = (String::new(), Vec::new(), 0);
    let mut lines =
        text.lines().map(str::trim).filter(|it| !it.is_empty() && !it.starts_with("//"));
    while let Some(line) = lines.next() {
        if let Some(time) = line.strip_prefix("timeout:") {
            timeout = number(time);
        } else if let Some(name) = line.strip_prefix("reactor ") {
            reactors
                .push(Reactor { name: name.trim_end_matches(" {").into(), ..Reactor::default() });
        } else if let Some(head) = line.strip_prefix("reaction(") {
            let (triggers, effects) =
                head.trim_end_matches("{=").split_once(')').expect("triggers");
            let body = lines.by_ref().take_while(|&line| line != "=}").map(|it| format!("{it}\n"));
            let reaction = (names(triggers), names(&effects.replace("->", "")), body.collect());
            reactors.last_mut().expect("a reactor").reactions.push(reaction);
        } else if let Some((instance, class)) = line.split_once(" = new ") {
            order.push((instance, class.trim_end_matches("()")));
        } else if let Some((from, rest)) = line.split_once(" -> ") {
            let (to, delay) =
                rest.split_once(" after ").map_or((rest, None), |it| (it.0, Some(it.1)));
            connections.push((from, to, delay.map(number)));
        } else if let Some(reactor) = reactors.last_mut().filter(|_| !line.ends_with(['{', '}'])) {
            reactor.declare(line, &mut types);
        }
    }

    // Each instance's position, and the port as a member of its class's one variable.
    let find = |port: &str| {
        let (instance, name) = port.split_once('.').expect("an instance's port");
        let at = order.iter().position(|it| it.0 == instance).expect("an instance");
        (at, format!("{}.{name}", order[at].1), format!("{}_{name}", order[at].1))
    };
    let (mut start, mut afterwards) = (String::new(), vec![String::new(); order.len()]);
    for Reactor { name, members, start: own, .. } in &reactors {
        types += &format!("static struct {name} {{\n{members}}} {name};\n");
        start += own;
    }
    for (at, (from, to, delay)) in connections.into_iter().enumerate() {
        let ((writer, from, ty), (reader, to, _)) = (find(from), find(to));
        assert!(delay.map_or(writer < reader, |delay| delay > 0), "{from} is too late for {to}");
        let copy =
            |it: &str| format!("{to}.is_present = {it}.is_present; {to}.value = {it}.value;\n");
        let Some(delay) = delay else {
            afterwards[writer] += &copy(&from);
            continue;
        };
        let slot = format!("ring{at}[lf_now % {delay}]");
        types += &format!("static {ty} ring{at}[{delay}];\n");
        start += &copy(&slot);
        afterwards[writer] += &format!("{slot} = {from};\n");
    }
    let class = |name| reactors.iter().find(|reactor| reactor.name == name).expect("a class");
    let runs: String =
        order.iter().zip(afterwards).map(|(it, rest)| class(it.1).run() + &rest).collect();
    format!(
        "{HEAD}{types}static void lf_react(void) {{\n{start}{runs}}}\n\
         int main(void) {{\n\
         for (lf_last = {timeout}; lf_now <= lf_last; lf_now++) {{\n\
         lf_startup.is_present = lf_now == 0;\nlf_shutdown.is_present = lf_now == lf_last;\n\
         lf_react();\n\
         if (lf_now == lf_last && !lf_shutdown.is_present) {{\n\
         lf_shutdown.is_present = true;\nlf_startup.is_present = false;\n{shutdown}}}\n}}\n}}\n",
        shutdown = class("TracePrinter").reactions.last().expect("a last reaction").2
    )
}
