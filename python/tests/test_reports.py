"""A report's tables, files and looks."""

import json
from pathlib import Path

import pandas
import pytest

import bittide_sim


def files(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def cells(frame):
    """Each row as a dict, with None for whatever is missing."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def test_the_folder_and_the_tables_are_the_commands(command):
    command("scenarios/trading.toml", "--out", "theirs")
    report = bittide_sim.run("scenarios/trading.toml")
    report.write(Path("ours"))
    assert files("ours") == files("theirs")
    assert report.to_html() == Path("theirs/report.html").read_text()
    assert report.figures["occupancy"].png() == Path("theirs/occupancy.png").read_bytes()

    trace = pandas.read_csv("theirs/trace.csv", converters={"value": json.loads})
    assert len(trace) > 100 and cells(report.trace) == cells(trace)
    names = {"node": str, "from": str}
    samples = pandas.read_csv("theirs/samples.csv", dtype=names)
    assert len(samples) > 100 and cells(report.samples) == cells(samples)
    for name in ["nodes", "links", "channels"]:
        flat = pandas.json_normalize(report.to_dict()[name], sep="_")
        table = getattr(report, name)
        assert set(table.columns) == set(flat.columns)
        assert cells(table) == cells(flat)


def test_columns_have_the_types_to_compute_with():
    report = bittide_sim.run("scenarios/trading.toml")
    assert report.links.dtypes[["latency_s", "counter_min"]].tolist() == ["float64", "int64"]
    assert report.trace.dtypes[["sent", "received"]].tolist() == ["int64", "Int64"]
    report.links.loc[0, "buffer"] = 1
    assert report.links["buffer"][0] == 1


def test_without_a_program_its_tables_are_empty():
    report = bittide_sim.run({"topology": {"kind": "line", "size": 2}})
    assert report.channels.empty and report.trace.empty
    assert list(report.trace.columns) == ["channel", "sent", "received", "value"]


def test_the_fields_are_attributes():
    report = bittide_sim.run("scenarios/overflow.toml")
    assert not report.ok and report.problems == report.to_dict()["problems"]
    assert "settled_s" in dir(report)
    with pytest.raises(AttributeError, match="no field 'setled_s'"):
        _ = report.setled_s


def test_a_notebook_gets_the_verdict_and_the_plots_with_names_as_text():
    report = bittide_sim.run({"link": [{"from": "<script>", "to": "b", "buffer": 1}]})
    shown = report._repr_html_()
    assert repr(report).startswith("FAILS") and ">FAILS</b>" in shown
    assert shown.count("<figure") == len(report.figures) > 2
    assert "&lt;script&gt;" in shown and "<script" not in shown
    framed = report.page()._repr_html_()
    assert framed.count("<") == 2 and "about:srcdoc" in framed
