"""Sweeps as data frames."""

import networkx
import numpy
import pandas
import pytest

import bittide_sim

GRID = {
    "topology": {"kind": "line", "size": 2},
    "sweep": {
        "seeds": 2,
        "vary": {
            "control.kp": numpy.geomspace(2e-8, 4e-8, 2),
            "topology.buffer": range(1, 40, 31),
            "topology.latency": ["1 us"],
        },
    },
}


def test_the_frame_is_sweep_csv():
    frame = bittide_sim.sweep(GRID, out="out")
    written = pandas.read_csv("out/sweep.csv")
    assert list(frame["ok"]) == [False, False, True, True] * 2
    pandas.testing.assert_frame_equal(frame.convert_dtypes(), written.convert_dtypes())
    pandas.testing.assert_frame_equal(bittide_sim.sweep(GRID), frame)


def test_a_function_is_told_of_progress_to_the_end():
    told = []
    bittide_sim.sweep(GRID, progress=lambda *news: told.append(news))
    assert told == sorted(told) and told[-1] == (1.0, "8 of 8 runs, 4 failed")


def test_a_folder_is_not_resumed_with_another_graph():
    def sweep(nodes):
        scenario = {"topology": networkx.path_graph(nodes), "sweep": {"seeds": 1}}
        return bittide_sim.sweep(scenario, out="out")

    assert sweep(2).equals(sweep(2))
    with pytest.raises(bittide_sim.InputError, match="sweep_runs"):
        sweep(3)
