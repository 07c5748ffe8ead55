"""Control laws as Python callables."""

import dataclasses
import gc
import signal
import threading
import weakref
from pathlib import Path

import numpy
import pytest

import bittide_sim

PAIR = {"topology": {"kind": "line", "size": 2}, "clock": {"offsets_ppm": [5, -5]}}
SHORT = {"topology": {"kind": "star", "size": 3}, "run": {"duration": "10 ms"}}
SHORT["boot"] = {"recenter": "never"}

INTEGRATING = """
type State = { ppm : float, total : float };
function control(state : State, sample : Sample) : State {
    var total = state.total + sample.interval * sample.counters[0];
    return State(0.04 * sample.sum + 0.02 * total, total);
}
"""


def proportional(state, sample):
    return {"ppm": 0.04 * sample.sum}


def test_the_counters_end_where_theory_puts_them():
    report = bittide_sim.run(PAIR, set={"run.duration": "6 s"}, law=proportional)
    assert sorted(report.links["counter_final"]) == pytest.approx([-5 / 0.04, 5 / 0.04], abs=2)


def test_a_law_with_a_state_is_its_twin_in_timetide():
    @dataclasses.dataclass
    class State:
        ppm: float = 0.0
        total: float = 0.0

    def integrating(state, sample):
        total = (state or State()).total + sample.interval * sample.counters[0]
        return State(numpy.float64(0.04) * sample.sum + 0.02 * total, total)

    Path("law.tt").write_text(INTEGRATING)
    scenario = {**PAIR, "run": {"duration": "2 s"}, "boot": {"recenter": "never"}}
    twin = bittide_sim.run({**scenario, "control": {"kind": "custom", "file": "law.tt"}})
    report = bittide_sim.run(scenario, law=integrating)
    assert report.links["counter_max"].max() > 50
    assert report.links.equals(twin.links) and report.nodes.equals(twin.nodes)

    # A law in Timetide runs in rounds, which cut the samples into other stretches.
    def extremes(samples):
        curves = samples.groupby(["quantity", "node", "from"], dropna=False)
        return curves.agg({"min": "min", "max": "max"})

    assert extremes(report.samples).equals(extremes(twin.samples))


def test_each_node_has_its_own_state_and_samples_on_the_callers_thread():
    samples, threads = [], set()

    def counting(state, sample):
        assert state == (None if sample.index == 0 else {"ppm": 0, "of": sample.node})
        samples.append(sample)
        threads.add(threading.current_thread())
        return {"ppm": 0, "of": sample.node}

    bittide_sim.run(SHORT, law=counting)
    assert threads == {threading.current_thread()}
    last = {sample.node: sample for sample in samples}
    assert [last[node].senders for node in range(3)] == [[1, 2], [0, -1], [0, -1]]
    assert (last[1].live, last[1].weights, last[1].depth) == ([True, False], [1, 0], 1)
    assert last[0].sum == sum(last[0].counters) and last[0].time == pytest.approx(0.01, abs=3e-4)


@pytest.mark.parametrize("work", [bittide_sim.run, bittide_sim.check, bittide_sim.sweep])
def test_an_exception_reaches_the_caller_as_it_is(work):
    error, calls = LookupError("mine"), []

    def failing(state, sample):
        calls.append(sample)
        raise error

    with pytest.raises(LookupError) as raised:
        work(PAIR, set={"sweep.seeds": 3}, law=failing)
    assert raised.value is error and raised.traceback[-1].name == "failing" and len(calls) == 1


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (lambda state, sample: None, "node 0 failed at sample 0: it must give a state"),
        (lambda state, sample: {"pmm": 1}, "not {'pmm': 1}"),
        (lambda state, sample: {"ppm": "1"}, "with a number `ppm`"),
        (lambda state, sample: float("nan"), "not a finite number"),
        ("law.tt", "must be a function"),
    ],
)
def test_a_law_that_gives_no_correction_is_wrong_input(law, message):
    with pytest.raises(bittide_sim.InputError, match=message):
        bittide_sim.run(PAIR, law=law)


def test_ctrl_c_ends_a_law_that_never_returns():
    def stuck(state, sample):
        threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
        while True:
            pass

    with pytest.raises(KeyboardInterrupt):
        bittide_sim.run(PAIR, law=stuck)


def test_a_sweep_takes_a_law_but_cannot_resume_with_one():
    scenario = {**PAIR, "sweep": {"seeds": 2}, "run": {"duration": "4 s"}}
    runs = bittide_sim.sweep(scenario, law=proportional)
    assert list(runs["peak_counter"]) == pytest.approx([125, 125], abs=2)
    with pytest.raises(bittide_sim.InputError, match="law"):
        bittide_sim.sweep(scenario, law=proportional, out="out")


def test_a_report_holds_no_law_and_its_replay_says_so():
    def law(state, sample):
        return 0.0

    report, watched = bittide_sim.run(SHORT, law=law), weakref.ref(law)
    del law
    gc.collect()
    assert watched() is None
    report.write("out")
    assert "no exact replay" in Path("out/scenario.toml").read_text()
