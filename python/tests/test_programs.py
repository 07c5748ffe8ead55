"""Programs without a network."""

import io
import json
import math
from pathlib import Path

import numpy
import pandas
import pytest

import bittide_sim

TYPES = """
enum Mode { Idle, inf }
type Pair = int[2];
type Reading = { z : float, mode : Mode, pair : Pair, on : bool };
module Echo:
    input x : Reading;
    output y : Reading;
    task(period=1, duration=1): send y(x); end task
end module
"""


def sending(kind, value):
    return f"""module Source:
        output y : {kind};
        task(period=1, duration=1): send y({value}); end task
    end module"""


def test_the_trace_is_the_commands(command):
    words = ["scenarios/cruise.tt", "--ticks", "200", "--inputs", "scenarios/cruise_lever.csv"]
    printed = command("exec", *words, "--const", "PLAIN=false").stdout
    wanted = pandas.read_csv(
        io.StringIO(printed), converters={"value": json.loads}, dtype={"received": "Int64"}
    )
    lever = pandas.read_csv(words[4])
    for inputs in [lever, lever.set_index("tick").astype({"value": float}), Path(words[4])]:
        trace = bittide_sim.execute(words[0], ticks=200, inputs=inputs, constants={"PLAIN": False})
        pandas.testing.assert_frame_equal(trace, wanted)


@pytest.mark.parametrize(
    ("kind", "value", "wanted"),
    [("int", "-9007199254740993", -(2**53) - 1), ("float", "0.1", 0.1), ("bool", "true", True)],
)
def test_values_of_one_scalar_type_are_an_array(kind, value, wanted):
    values = bittide_sim.execute(sending(kind, value), 3)["value"]
    assert values.dtype == type(wanted) and set(values) == {wanted}


def test_every_type_goes_in_and_comes_back_with_and_without_a_network():
    given = {"z": -math.inf, "mode": "inf", "pair": numpy.array([-1, 2**62]), "on": True}
    inputs = pandas.DataFrame({"tick": [0], "channel": ["x"], "value": [given]})
    trace = bittide_sim.execute(TYPES, 3, inputs=inputs)
    last = trace[trace["channel"] == "y"]["value"].iloc[-1]
    assert list(last.items()) == list({**given, "pair": [-1, 2**62]}.items())

    Path("echo.tt").write_text(TYPES)
    program = {"file": "echo.tt", "inputs": inputs, "ticks": 3}
    report = bittide_sim.run({"topology": {"kind": "line", "size": 2}, "program": program})
    pandas.testing.assert_frame_equal(report.trace, trace)


def test_a_wrong_input_names_its_row():
    inputs = pandas.DataFrame({"tick": [0], "channel": ["levr"], "value": [1]})
    with pytest.raises(bittide_sim.InputError, match="0,levr,1"):
        bittide_sim.execute("scenarios/cruise.tt", 5, inputs=inputs)


def test_a_run_time_error_keeps_the_trace_so_far():
    with pytest.raises(bittide_sim.ExecutionError, match="zero") as raised:
        bittide_sim.execute(sending("int", "12 / (4 - now())"), 10)
    assert list(raised.value.trace["value"])[-2:] == [6, 12]


def test_a_trace_too_large_for_memory_is_refused():
    program = """type Block = int[10000];
    module Source:
        output y : Block;
        var block : Block in task(period=1, duration=1): send y(block); end task end var
    end module"""
    with pytest.raises(bittide_sim.InputError, match="limit of 50,000,000 scalars"):
        bittide_sim.execute(program, 10**6)


def test_a_violation_is_a_warning_at_the_callers_line():
    program = sending("bool", "true").replace(" y", " VIOLATED")
    with pytest.warns(bittide_sim.InputWarning, match="is violated at tick") as given:
        bittide_sim.execute(program, 3)
    assert given[0].filename == __file__


def test_verify_is_the_command(command):
    Path("late.tt").write_text(sending("bool", "now() > 3").replace(" y", " VIOLATED"))
    found = bittide_sim.verify("late.tt", ticks=20)
    words = ["verify", "late.tt", "--ticks", "20", "--no-output"]
    assert found.to_dict() == json.loads(command(*words, "--json", status=1).stdout)
    assert found.summary() == command(*words, status=1).stdout
    assert not found.ok and list(found.properties["verdict"]) == ["violated"]
    assert not Path("out").exists()
    written = bittide_sim.verify("late.tt", out="out", memory="10MB").properties
    assert Path(written["counterexample"][0]).exists()
    with pytest.raises(bittide_sim.InputError, match="needs a number and a unit"):
        bittide_sim.verify("late.tt", memory="much")
