//! Programs on networks, against the centralised run.

mod cases;
mod faults;
mod language;
mod mappings;
mod measured;

use std::ops::ControlFlow;

use sim::mapping::{Options, Plan, Workload};
use sim::{
    Control, Engine, Ffp, Frames, Hertz, LinkId, LogicalLink, Lsn, Moment, Network, NodeId,
    ProgramOutcome, Seconds, Settings, Simulation, Ticks, Traffic,
};
use tt_lang::{Execution, Inputs, Program, Row};

use crate::networks::network;

/// One tick of the test networks' clocks.
const TICK: f64 = 1e-8;

/// A row of a trace: the channel's name, the ticks of sending and receiving, and the value.
type Line = (String, u64, Option<u64>, Vec<u64>);

fn line(program: &Program, row: &Row<'_>) -> Line {
    (program.channels()[row.channel].name.clone(), row.sent, row.received, row.value.to_vec())
}

fn compile(text: &str) -> Program {
    tt_lang::compile(text, &tt_lang::Options::new("test.tt")).unwrap_or_else(|all| panic!("{all}"))
}

fn centralised(program: &Program, ticks: u64) -> Vec<Line> {
    let inputs = Inputs::default();
    let (mut run, mut trace) = (Execution::new(program, &inputs, ticks), vec![]);
    while let Ok(Some(_)) = run.step() {
        trace.extend(run.rows().map(|row| line(program, &row)));
    }
    trace
}

enum Platform<'a> {
    Logical(Lsn),
    Ffp(&'a Network),
    Bittide(&'a Network, Engine),
}

/// A program, where its threads go, and for how long it runs.
struct Job<'a> {
    program: &'a Program,
    placement: Vec<NodeId>,
    options: Options,
    /// Whether to take the fewest frames per tick that are compatible, if any are.
    tightest: bool,
    ticks: u64,
}

#[derive(Debug, PartialEq)]
struct Run {
    plan: Plan,
    trace: Vec<Line>,
    outcome: ProgramOutcome,
}

impl<'a> Job<'a> {
    fn new(program: &'a Program, nodes: &[u32], frames_per_tick: u64, ticks: u64) -> Self {
        let mut options = Options::default();
        options.frames_per_tick = frames_per_tick;
        let placement = nodes.iter().copied().map(NodeId).collect();
        Self { program, placement, options, tightest: false, ticks }
    }

    fn run(&self, platform: &Platform<'_>) -> Run {
        match *platform {
            Platform::Logical(ref lsn) => {
                self.carry(lsn, |traffic| traffic.run_logical(&mut |_| ControlFlow::Continue(())))
            }
            Platform::Ffp(network) => {
                let ffp = Ffp::new(network, &Settings::default()).unwrap();
                self.carry(&ffp.lsn(), |traffic| drop(ffp.run_program(traffic, &mut ()).unwrap()))
            }
            Platform::Bittide(network, engine) => {
                let mut simulation = booted(network, &settings(engine));
                let lsn = simulation.lsn().unwrap();
                self.carry(&lsn, |traffic| simulation.run_program(traffic, &mut ()).unwrap())
            }
        }
    }

    fn carry(&self, lsn: &Lsn, drive: impl FnOnce(&mut Traffic<'_>)) -> Run {
        let (workload, mut options) = (Workload::of(self.program), self.options.clone());
        let judge = |options: &Options| {
            Plan::with_placement(lsn, &workload, options, &self.placement).unwrap()
        };
        if self.tightest {
            options.frames_per_tick = judge(&options).smallest_frames_per_tick.unwrap_or(7);
        }
        let (plan, inputs, mut trace) = (judge(&options), Inputs::default(), vec![]);
        let mut sink = |row: Row<'_>| trace.push(line(self.program, &row));
        let mut traffic = Traffic::new(self.program, &inputs, &plan, lsn, self.ticks);
        traffic.trace_to(&mut sink);
        drive(&mut traffic);
        let outcome = traffic.finish();
        Run { plan, trace, outcome }
    }
}

/// Settings that centre the buffers almost at once.
fn settings(engine: Engine) -> Settings {
    let mut settings = Settings::default();
    (settings.engine, settings.recenter) = (engine, Moment::At(Seconds(100.2 * TICK)));
    settings
}

fn booted<'a>(network: &'a Network, settings: &Settings) -> Simulation<'a> {
    let mut simulation = Simulation::new(network, settings).unwrap();
    simulation.boot(&mut ());
    simulation
}

/// Nodes at 100 MHz that sample every `period` ticks, joined both ways by links of so many ticks.
fn wired(offsets: &[f64], pairs: &[(u32, u32)], latency: f64, period: u64) -> Network {
    let mut control = Control::default();
    (control.period, control.delay) = (Ticks(period), Ticks(1));
    network(control, Hertz(1.0 / TICK), offsets, pairs.iter().copied(), Seconds(latency * TICK))
}

fn stated(nodes: usize, links: impl IntoIterator<Item = (u32, u32, i64)>) -> Platform<'static> {
    let link = |(id, (from, to, latency))| LogicalLink {
        id: LinkId(id),
        from: NodeId(from),
        to: NodeId(to),
        latency: Frames(latency),
    };
    Platform::Logical(Lsn::new(nodes, (0..).zip(links).map(link).collect()).unwrap())
}

/// Thread 0 counts on `c`, and thread 1 shows on `y` what it reads.
fn relay(delay: u64) -> Program {
    compile(&format!(
        "channel c : int delay {delay}; output y : int;
         var n : int = 0 in loop n = n + 1; send c(n); sync 1; end loop end var
         <> loop send y(c); sync 1; end loop"
    ))
}
