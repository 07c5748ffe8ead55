"""A scenario means the same as a path, a text and a dict."""

import datetime
import json
import random
import tomllib
from pathlib import Path

import numpy
import pandas
import pytest

import bittide_sim


def test_a_path_a_text_and_a_dict_give_the_commands_report(command, monkeypatch):
    monkeypatch.chdir("scenarios")
    printed = command("trading.toml", "--set", "control.kp=4e-8", "--json", "--no-output").stdout
    text = Path("trading.toml").read_text()
    for source in ["trading.toml", Path("trading.toml"), text, tomllib.loads(text)]:
        report = bittide_sim.run(source, set={"control.kp": 4e-8})
        assert report.to_dict() == json.loads(printed)
    assert report.to_json() == printed


def test_one_line_is_a_text_unless_it_names_a_file():
    line = 'topology = { kind = "line", size = 3 }'
    Path("kp=1").write_text(line.replace("3", "2"))
    assert len(bittide_sim.run(line).nodes) == 3
    assert len(bittide_sim.run("kp=1").nodes) == 2
    with pytest.raises(bittide_sim.InputError, match="no such file"):
        bittide_sim.run("kp=2.toml")


def test_numpy_values_tuples_paths_and_times_mean_what_they_print():
    typed = {
        "topology": {"kind": numpy.str_("mesh"), "size": (numpy.int32(2), 2), "seed": None},
        "clock": {"offsets_ppm": numpy.array([0.1, -2, 3, 4], numpy.float32)},
        "control": {"kp": numpy.float64(4e-8), "period": 2e4},
        "run": {"duration": datetime.timedelta(seconds=4)},
        "link": [
            {"from": 0, "to": 1, "directed": numpy.True_, "latency": pandas.Timedelta("250ns")},
            {"from": 2, "to": 3, "latency": numpy.timedelta64(300, "ns")},
        ],
        "node": ({"name": numpy.int64(3), "trace": Path("scenarios/warm_up.csv")},),
    }
    written = """
        topology = { kind = "mesh", size = [2, 2] }
        clock.offsets_ppm = [0.1, -2, 3, 4]
        control = { kp = 4e-8, period = 20000 }
        run.duration = "4 s"
        link = [{ from = "0", to = "1", directed = true, latency = "2.5e-7 s" },
                { from = "2", to = "3", latency = "3e-7 s" }]
        node = [{ name = "3", trace = "scenarios/warm_up.csv" }]
    """
    assert bittide_sim.run(typed).to_dict() == bittide_sim.run(written).to_dict()


def test_any_name_arrives_as_it_was_given():
    generator = random.Random(1)
    letters = "ab\"'\\=#[]{},.é→😀<&"
    names = [f"n{at}" + "".join(generator.choices(letters, k=8)) for at in range(12)]
    links = [{"from": names[0], "to": other} for other in names[1:]]
    assert list(bittide_sim.check({"link": links}).nodes["name"]) == names


def test_set_takes_a_remedy_as_it_is():
    failed = bittide_sim.run("scenarios/trading_incompatible.toml")
    assert not failed.ok
    assert bittide_sim.run("scenarios/trading_incompatible.toml", set=failed.remedies[0]["set"]).ok


def test_a_path_object_starts_from_the_working_directory():
    Path("pair.csv").write_text("from,to\nleft,right\n")
    changes = {"topology": {"file": Path("pair.csv")}, "sweep": {}}
    report = bittide_sim.run("scenarios/gain_sweep.toml", set=changes)
    assert list(report.nodes["name"]) == ["left", "right"]


def test_a_data_frame_stands_for_a_file():
    drift = pandas.Series([0.0, 1.234], pandas.Index([0, 1], name="time"), name="ppm").to_frame()
    edges = pandas.DataFrame({"from": ["a"], "to": ["b"], "latency_ns": [500]})
    quiet = {"control": {"kind": "none"}, "boot": {"recenter": "never"}, "run": {"duration": "2 s"}}
    node = {"name": "b", "offset_ppm": 0, "trace": drift}
    report = bittide_sim.run({"topology": edges, "node": [node], **quiet})
    assert report.nodes["final_ppm"][1] == pytest.approx(1.234)
    assert list(report.links["latency_s"]) == pytest.approx([5e-7, 5e-7])


def test_the_number_of_threads_changes_nothing():
    reports = [bittide_sim.run("scenarios/rig.toml", threads=count) for count in (1, 3)]
    assert reports[0].to_json() == reports[1].to_json()


def test_check_and_map_are_the_commands(command):
    options = ["scenarios/trading.toml", "--no-output"]
    checked = bittide_sim.check(options[0], boots=2)
    assert checked.to_json() == command("check", *options, "--boots", "2", "--json").stdout
    assert bittide_sim.map(options[0]).mapping_table() == command("map", *options).stdout
