//! The plainest solver of the clock model: one heap of samples, and absolute phases in floating
//! point. It shares no code with the engines, whose results and speed are measured against it.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use sim::{Law, Network, NodeId, Seconds};

/// A straight part of a phase curve, from its start on.
#[derive(Clone, Copy)]
struct Line {
    time: f64,
    phase: f64,
    hertz: f64,
}

struct Input {
    link: usize,
    sender: usize,
    latency: f64,
    zero: f64,
}

/// What the solver found.
#[derive(Debug)]
pub(crate) struct Solution {
    pub(crate) final_ppm: Vec<f64>,
    /// Each counter's least, greatest and final value.
    pub(crate) counters: Vec<[i64; 3]>,
}

fn phase(curve: &VecDeque<Line>, time: f64) -> f64 {
    let line = curve.iter().rev().find(|line| line.time <= time).unwrap_or(&curve[0]);
    line.phase + line.hertz * (time - line.time)
}

/// Solves a network without drift, events or buffers, whose nodes all use the first one's control
/// settings, with a delay below the period.
pub(crate) fn solve(network: &Network, duration: Seconds) -> Solution {
    let control = network.control(NodeId(0));
    let (period, delay) = (control.period.0 as f64, control.delay.0 as f64);
    let kp = if matches!(control.law, Law::None) { 0.0 } else { control.kp };
    let ki = if matches!(control.law, Law::ProportionalIntegral) { control.ki } else { 0.0 };
    let step = control.step.fraction();
    let nodes = (0..network.node_count() as u32).map(|id| network.node(NodeId(id)));
    let nodes: Vec<_> = nodes.map(|node| (node.frequency.0, node.offset.fraction())).collect();
    let start = |&(hertz, offset)| [Line { time: 0.0, phase: 0.5, hertz: hertz * (1.0 + offset) }];
    let mut curves: Vec<VecDeque<Line>> = nodes.iter().map(|node| start(node).into()).collect();
    let mut inputs: Vec<Vec<Input>> = nodes.iter().map(|_| vec![]).collect();
    for (id, link) in network.links().enumerate() {
        let (sender, latency) = (link.from.index(), link.latency.0);
        let zero = phase(&curves[sender], -latency).floor();
        inputs[link.to.index()].push(Input { link: id, sender, latency, zero });
    }
    let longest = network.links().map(|link| link.latency.0).fold(0.0, f64::max);

    let mut counters = vec![[0; 3]; network.link_count()];
    let mut states = vec![(0.0, 0.0, 0.0); nodes.len()];
    let mut heap: BinaryHeap<_> = (0..nodes.len()).map(|node| Reverse((0, node))).collect();
    while let Some(mut top) = heap.peek_mut().filter(|top| f64::from_bits(top.0.0) <= duration.0) {
        let (now, node) = (f64::from_bits(top.0.0), top.0.1);
        let ((nominal, offset), (count, integral, steps)) = (nodes[node], &mut states[node]);
        let mut sum = 0.0;
        for input in &inputs[node] {
            let counter =
                phase(&curves[input.sender], now - input.latency).floor() - *count - input.zero;
            let [low, high, _] = &mut counters[input.link];
            (*low, *high) = ((*low).min(counter as i64), (*high).max(counter as i64));
            sum += counter;
        }
        *integral += sum * (period / nominal);
        let mut correction = kp * sum + ki * *integral;
        if step > 0.0 {
            *steps += f64::from(
                i8::from(correction > *steps * step) - i8::from(correction < *steps * step),
            );
            correction = *steps * step;
        }
        let curve = &mut curves[node];
        let time = now + delay / curve[curve.len() - 1].hertz;
        let hertz = nominal * (1.0 + offset + correction);
        curve.push_back(Line { time, phase: *count + 0.5 + delay, hertz });
        while curve[1].time < now - longest {
            curve.pop_front();
        }
        *count += period;
        top.0.0 = (time + (period - delay) / hertz).to_bits();
    }

    for (node, inputs) in inputs.iter().enumerate() {
        for input in inputs {
            let arrived = phase(&curves[input.sender], duration.0 - input.latency).floor();
            let taken = phase(&curves[node], duration.0).floor();
            counters[input.link][2] = (arrived - taken - input.zero) as i64;
        }
    }
    let ppm = |(curve, node): (&VecDeque<Line>, &(f64, f64))| {
        (curve[curve.len() - 1].hertz / node.0 - 1.0) * 1e6
    };
    Solution { final_ppm: curves.iter().zip(&nodes).map(ppm).collect(), counters }
}
