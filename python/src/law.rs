//! A control law that is a Python callable, and work that calls it.

use std::fmt;
use std::iter::repeat;
use std::mem;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use bittide_sim::{Error, LinkReading, Monitor};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyMapping};
use rayon::ThreadPoolBuilder;

use crate::errors::exception;
use crate::work::{POLL, Relay, locked};

/// What a control law is shown at one sample of one node. It is Timetide's `Sample`.
#[pyclass(frozen, module = "bittide_sim")]
pub(crate) struct Sample {
    /// The node's position among the report's `nodes`.
    #[pyo3(get)]
    node: u32,
    /// The number of the node's sample, from 0.
    #[pyo3(get)]
    index: u64,
    /// The simulated time, in seconds.
    #[pyo3(get)]
    time: f64,
    /// The sum of the live links' counters, each times its weight, in frames.
    #[pyo3(get)]
    sum: f64,
    /// The correction in force.
    #[pyo3(get)]
    ppm: f64,
    /// The nominal time between samples, in seconds.
    #[pyo3(get)]
    interval: f64,
    /// The position in the lists of the link from the node's parent in a spanning tree, or -1.
    #[pyo3(get)]
    parent: i64,
    /// The number of links from the root of that tree to the node.
    #[pyo3(get)]
    depth: u32,
    links: Vec<LinkReading>,
    degree: usize,
}

#[pymethods]
impl Sample {
    /// The counter of each incoming link in frames, and 0 where there is no live link.
    #[getter]
    fn counters(&self) -> Vec<f64> {
        self.padded(|link| link.counter, 0.0)
    }

    /// The node at the other end of each incoming link, and -1 where there is no link.
    #[getter]
    fn senders(&self) -> Vec<i64> {
        self.padded(|link| link.sender.0.into(), -1)
    }

    /// Whether each incoming link is there, and up.
    #[getter]
    fn live(&self) -> Vec<bool> {
        self.padded(|link| link.live, false)
    }

    /// The share of each incoming link's counter in the sum.
    #[getter]
    fn weights(&self) -> Vec<f64> {
        self.padded(|link| link.weight, 0.0)
    }

    fn __repr__(&self) -> String {
        let Self { node, index, time, sum, ppm, .. } = self;
        format!("Sample(node={node}, index={index}, time={time:?}, sum={sum:?}, ppm={ppm:?}, …)")
    }
}

impl Sample {
    fn new(sample: bittide_sim::Sample<'_>) -> Self {
        Self {
            node: sample.node.0,
            index: sample.index,
            time: sample.time.0,
            sum: sample.sum,
            ppm: sample.correction.0,
            interval: sample.interval.0,
            parent: sample.parent.map_or(-1, |position| position as i64),
            depth: sample.depth,
            links: sample.links.to_vec(),
            degree: sample.degree,
        }
    }

    fn padded<T: Clone>(&self, field: impl Fn(&LinkReading) -> T, absent: T) -> Vec<T> {
        self.links.iter().map(field).chain(repeat(absent)).take(self.degree).collect()
    }
}

/// Does work on a scenario whose nodes follow this law, on the calling thread and with the
/// interpreter's lock. The law so gets Ctrl-C, debuggers and thread-local settings as any function
/// does. The first exception from the law, a signal handler or the listener ends the work.
pub(crate) fn with_law<T>(
    mut scenario: bittide_sim::Scenario,
    law: &Bound<'_, PyAny>,
    listener: &Bound<'_, PyAny>,
    work: impl FnOnce(&bittide_sim::Scenario, &dyn Monitor) -> Result<T, Error>,
) -> PyResult<T> {
    // From now on this thread does its own parallel work. If that is refused, it does so already.
    mem::forget(ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
    let caller = Arc::new(Caller {
        law: law.clone().unbind(),
        listener: listener.clone().unbind(),
        relay: Relay::default(),
        due: Mutex::new(Instant::now()),
        raised: Mutex::default(),
    });
    // The report keeps its scenario, which must not keep the law alive.
    let weak = Arc::downgrade(&caller);
    scenario.set_law(move |_node| {
        let (caller, mut state) = (weak.upgrade(), None);
        move |sample: bittide_sim::Sample<'_>| {
            let caller = caller.as_ref().ok_or("the run is over")?;
            Python::attach(|py| caller.call(py, &mut state, sample))
        }
    });
    let ended = work(&scenario, &*caller);
    let raised = locked(&caller.raised).take();
    raised.map_or_else(|| caller.relay.deliver(listener), Err)?;
    ended.map_err(exception)
}

/// Python's side of work with a law, which is also that work's monitor.
struct Caller {
    law: Py<PyAny>,
    listener: Py<PyAny>,
    relay: Relay,
    /// When the listener is next told what is new.
    due: Mutex<Instant>,
    raised: Mutex<Option<PyErr>>,
}

impl Caller {
    /// Takes a node's state on by one sample, and gives the correction that it wants.
    fn call(
        &self,
        py: Python<'_>,
        state: &mut Option<Py<PyAny>>,
        sample: bittide_sim::Sample<'_>,
    ) -> Result<f64, String> {
        if self.relay.is_cancelled() {
            return Err("the run was cancelled".into());
        }
        let next = self.law.bind(py).call1((state.take(), Sample::new(sample)));
        let next = next.map_err(|error| self.raise(error))?;
        let ppm = wanted_ppm(&next).map_err(|error| self.raise(error))?.ok_or_else(|| {
            let found = next.repr().map(|text| text.to_string()).unwrap_or_default();
            let found = diagnostics::excerpt(&found);
            format!(
                "it must give a state with a number `ppm`, such as {{\"ppm\": 0.5}}, not {found}"
            )
        });
        *state = Some(next.unbind());
        ppm
    }

    /// Keeps an exception for the caller, and ends the work.
    fn raise(&self, error: PyErr) -> String {
        self.relay.cancel();
        locked(&self.raised).get_or_insert(error);
        "it raised an exception".into()
    }
}

/// A state's item or attribute `ppm`, or else the state itself, if that is a number.
fn wanted_ppm(state: &Bound<'_, PyAny>) -> PyResult<Option<f64>> {
    let key = intern!(state.py(), "ppm");
    let ppm = match state.cast::<PyDict>() {
        Ok(dict) => dict.get_item(key)?,
        Err(_) if state.cast::<PyMapping>().is_ok() && state.contains(key)? => {
            Some(state.get_item(key)?)
        }
        Err(_) => state.getattr_opt(key)?,
    };
    let ppm = ppm.as_ref().unwrap_or(state);
    match ppm.extract() {
        Ok(number) => Ok((!ppm.is_instance_of::<PyBool>()).then_some(number)),
        Err(error) if error.is_instance_of::<pyo3::exceptions::PyTypeError>(state.py()) => Ok(None),
        Err(error) => Err(error),
    }
}

impl Monitor for Caller {
    fn progress(&self, share: f64, label: fmt::Arguments<'_>) {
        self.relay.progress(share, label);
    }

    fn notice(&self, text: &str) {
        self.relay.notice(text);
    }

    fn is_cancelled(&self) -> bool {
        let now = Instant::now();
        if now >= *locked(&self.due) && !self.relay.is_cancelled() {
            *locked(&self.due) = now + POLL;
            let delivered = Python::attach(|py| self.relay.deliver(self.listener.bind(py)));
            drop(delivered.map_err(|error| self.raise(error)));
        }
        self.relay.is_cancelled()
    }
}
