//! The report of `verify --json`.

use serde_json::{Value, json};
use tt_lang::verify::{Bound, Chain, Event, Limit, Loss, Method, Verdict, hyperperiod};

use super::verification::Verification;

/// The version of the report's format.
const FORMAT: u32 = 1;
/// The name of the property that a run-time error violates in a program that has no property.
const NO_ERROR: &str = "no run-time error";

impl Verification<'_> {
    /// What `verify --json` prints.
    pub fn to_json(&self) -> String {
        let report = &self.report;
        let mut properties: Vec<_> = report
            .properties
            .iter()
            .map(|it| self.verdict_entry(self.name(it.channel), &it.verdict, it.method))
            .collect();
        if properties.is_empty() && !self.runs.is_empty() {
            properties.push(self.verdict_entry(NO_ERROR, &report.errors, report.errors_method));
        }
        let loss = |loss: &Loss| {
            json!({
                "channel": self.name(loss.channel),
                "value": self.parsed(loss.channel, &loss.value),
                "arrived": loss.arrived,
                "overwritten": loss.overwritten,
            })
        };
        let chain = |chain: &Chain| {
            let Chain { latency, reaction, exact, .. } = chain;
            json!({ "threads": self.names_in(chain), "latency": latency, "reaction": reaction, "exact": exact })
        };
        let report = json!({
            "format": FORMAT,
            "ok": self.runs.is_empty() && !(self.strict && self.bounded() > 0),
            "properties": properties,
            "runtime_errors": self.verdict_entry(NO_ERROR, &report.errors, report.errors_method),
            "only_overflow_remains": report.only_overflow_remains,
            "lossy_channels": Vec::from_iter(report.losses.iter().map(|it| self.name(it.channel))),
            "losses": Vec::from_iter(report.losses.iter().map(loss)),
            "losses_bound": report.losses_bound.map(bounded),
            "hyperperiod": hyperperiod(self.program),
            "chains": Vec::from_iter(self.chains.iter().map(chain)),
            "states": report.states,
            "solver_steps": report.solver_steps,
        });
        format!("{report:#}\n")
    }

    fn verdict_entry(&self, name: &str, verdict: &Verdict, method: Method) -> Value {
        let method = match method {
            Method::BoundedCheck => "bounded_check",
            Method::Induction => "induction",
            Method::Pdr => "pdr",
            Method::Simulation => "simulation",
            _ => "explicit",
        };
        let mut entry = json!({
            "name": name, "verdict": "proved", "tick": null, "limit": null, "error": null,
            "counterexample": null, "account": null, "plot": null, "method": method,
        });
        match verdict {
            Verdict::Proved => {}
            Verdict::Bounded(bound) => {
                let bound = bounded(*bound);
                entry["verdict"] = "bounded".into();
                (entry["tick"], entry["limit"]) = (bound["tick"].clone(), bound["limit"].clone());
            }
            Verdict::Violated(run) => {
                let event = |it: &Event| {
                    let value = self.parsed(it.channel, &it.value);
                    json!({ "tick": it.tick, "channel": self.name(it.channel), "value": value })
                };
                (entry["verdict"], entry["tick"]) = ("violated".into(), run.tick.into());
                entry["error"] =
                    run.error.as_ref().map(|it| self.program.explain(it).message).into();
                entry["counterexample"] = self.file_of(run).map(|it| it.to_string_lossy()).into();
                entry["plot"] = self.plot_of(run).map(|it| it.to_string_lossy()).into();
                entry["account"] = run.account.iter().map(event).collect();
            }
        }
        entry
    }

    fn parsed(&self, channel: usize, value: &[u64]) -> Value {
        serde_json::from_str(&self.value(channel, value)).unwrap_or_default()
    }
}

/// The last tick that was covered, if any was, and what ended the search.
fn bounded(bound: Bound) -> Value {
    let limit = match bound.limit {
        Limit::Ticks => "ticks",
        Limit::Memory => "memory",
        Limit::Interrupted => "interrupted",
        Limit::Error => "error",
        Limit::UnknownFunction => "unknown_function",
        Limit::Size => "size",
        _ => "work",
    };
    json!({ "tick": bound.ticks.checked_sub(1), "limit": limit })
}
