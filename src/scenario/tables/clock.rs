//! `[clock]`, and the keys of an oscillator that `[[node]]` shares with it.

use sim::{Drift, Hertz, Node, Ppm, Seconds};

use crate::scenario::error::Invalid;
use crate::scenario::keys::{FileName, Located, table};
use crate::scenario::resolver::Resolver;

table! {
    /// The keys of `[clock]`.
    pub(crate) struct ClockTable {
        /// The defaults for every node.
        oscillator: OscillatorKeys => flatten();
        /// One offset for each node, instead of drawing them.
        offsets_ppm: Option<Located<Vec<Ppm>>>;
    }
}

table! {
    /// The keys that `[clock]` gives to every oscillator, and a `[[node]]` to one.
    pub(crate) struct OscillatorKeys {
        /// The nominal frequency.
        frequency: Hertz => default(Node::new("", Ppm(0.0)).frequency);
        /// Offsets that are not given are drawn uniformly within this, either way.
        tolerance_ppm: Ppm => not_negative(), default(Ppm(10.0));
        /// A steady drift.
        ramp_ppm_per_s: Ppm => default(Drift::default().ramp);
        /// A random walk's standard deviation after one second.
        wander_ppm: Ppm => not_negative(), default(Drift::default().wander);
        /// A thermal cycle: a sine that rises from 0 at time 0.
        thermal: Option<ThermalTable>;
        /// A recorded drift to add: a CSV file with the columns `time` and `ppm`.
        trace: Option<Located<FileName>>;
    }
}

table! {
    /// The keys of `thermal`.
    pub(crate) struct ThermalTable {
        /// The sine's amplitude; a negative one falls first.
        amplitude_ppm: Ppm;
        /// The length of one cycle.
        period: Seconds => positive();
    }
}

impl ClockTable {
    /// The offsets that are listed, which should be one for each node, or none.
    pub(in crate::scenario) fn listed_offsets(
        &self,
        node_count: usize,
        resolver: &mut Resolver<'_>,
    ) -> &[Ppm] {
        let Some(list) = &self.offsets_ppm else { return &[] };
        if list.len() != node_count {
            let cause =
                format!("`clock.offsets_ppm` lists {} offsets for {node_count} nodes", list.len());
            let help = "give one for each node, or set `offset_ppm` in a [[node]] table";
            resolver.refuse(Invalid::new(list.place, cause).help(help));
        }
        list
    }
}

impl OscillatorKeys {
    pub(in crate::scenario) fn drift(&self, resolver: &mut Resolver<'_>) -> Drift {
        let mut drift = Drift::default();
        (drift.ramp, drift.wander) = (self.ramp_ppm_per_s, self.wander_ppm);
        drift.thermal = self.thermal.as_ref().map(|cycle| (cycle.amplitude_ppm, cycle.period));
        if let Some(file) = &self.trace {
            let recording = resolver.recording(file);
            drift.trace = resolver.accept(recording).unwrap_or_default();
        }
        drift
    }
}
