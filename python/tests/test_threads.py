"""The interpreter's lock, Ctrl-C and `fork`."""

import multiprocessing
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import bittide_sim

# Each would take many minutes.
ENDLESS = {"topology": {"kind": "torus", "size": [20, 20]}, "run": {"duration": "1e5 s"}}
IDLE = "module Idle: task(period=1, duration=1): nothing; end task end module"
PAIR = {"topology": {"kind": "line", "size": 2}}


@pytest.mark.parametrize(
    "work",
    [
        lambda: bittide_sim.run(ENDLESS, progress=False),
        lambda: bittide_sim.sweep(ENDLESS, set={"sweep.seeds": 4}, progress=False),
        lambda: bittide_sim.execute(IDLE, 10**11, progress=False),
    ],
)
def test_another_thread_runs_meanwhile_and_its_ctrl_c_ends_the_work(work):
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        try:
            timer.start()
            work()
        finally:
            timer.cancel()
    assert bittide_sim.run(PAIR).ok


def test_an_exception_from_the_progress_function_ends_the_work():
    with pytest.raises(ZeroDivisionError):
        bittide_sim.run(ENDLESS, progress=lambda share, label: 1 / 0)


def settled(seed):
    return bittide_sim.run("scenarios/rig.toml", set={"run.seed": seed}).settled_s


@pytest.mark.filterwarnings("ignore:.*fork")
def test_threads_and_forked_processes_get_the_same_results():
    wanted = [settled(1), settled(2)]
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(settled, [1, 2])) == wanted
    with multiprocessing.get_context("fork").Pool(2) as processes:
        assert processes.map_async(settled, [1, 2]).get(120) == wanted
