"""NetworkX graphs as topologies."""

import json
from pathlib import Path

import networkx
import numpy
import pytest

import bittide_sim


def links(topology, **tables):
    return bittide_sim.run({"topology": topology, **tables}).links.set_index(["from", "to"])


def test_a_graph_is_what_networkx_writes_of_it():
    graph = networkx.cycle_graph(4)
    for node in graph:
        graph.add_node(node, label=f"City {node}", Latitude=50.125 + node, Longitude=4.0 - node)
    graph.add_edge(0, 1, length_km=1.234, buffer=48)
    graph.add_edge(1, 2, latency="2 us", fill=10)
    networkx.write_graphml(graph, "graph.graphml")
    from_file = bittide_sim.run({"topology": {"file": "graph.graphml"}})
    assert bittide_sim.run({"topology": graph}).to_dict() == from_file.to_dict()
    latency = from_file.links.set_index(["from", "to"])["latency_s"]["City 0", "City 1"]
    assert latency == pytest.approx(144e-9 + 1.234 * 4.9e-6)


def test_nodes_of_any_type_are_named_as_they_print():
    grid = networkx.grid_2d_graph(numpy.arange(2), 2)
    found = links(grid, link=[{"from": (0, 0), "to": (0, 1), "buffer": 40}])
    assert found["buffer"].to_dict().items() >= {("(0, 1)", "(0, 0)"): 40}.items()
    assert len(found) == 8
    with pytest.raises(bittide_sim.InputError, match="two nodes have the id `1`"):
        links(networkx.Graph([(1, "1")]))


def test_a_directed_edge_is_one_link():
    graph = networkx.DiGraph([(0, 1, {"latency_ns": 100}), (1, 0, {"latency_ns": 300})])
    assert links(graph)["latency_s"].to_dict() == pytest.approx(
        {("0", "1"): 1e-7, ("1", "0"): 3e-7}
    )


def test_of_parallel_edges_the_shortest_stays():
    graph = networkx.MultiGraph([(0, 1, {"latency": "3 us"}), (1, 0, {"latency": "1 us"}), (0, 0)])
    report = bittide_sim.run({"topology": graph})
    assert list(report.links["latency_s"]) == [1e-6, 1e-6]
    assert "parallel edge" in str(report.notes) and "self-loop" in str(report.notes)


def test_attributes_may_be_of_any_type_and_name():
    graph = networkx.path_graph(2)
    graph.add_node(0, ID="other", buffers=3, pos=numpy.array([0.5, 1]), shape=object())
    graph.add_edge(0, 1, source="survey", source_id=7, capacity=float("inf"), length=numpy.nan)
    graph.edges[0, 1].update({3: {"a": {1}}, "buffer": numpy.float32(64)})
    assert links(graph)["buffer"].to_dict() == {("0", "1"): 64, ("1", "0"): 64}


def test_a_graph_goes_with_defaults_and_in_overrides():
    graph = networkx.path_graph(3)
    assert set(links({"file": graph, "buffer": 50})["buffer"]) == {50}
    report = bittide_sim.run("scenarios/rig.toml", set={"topology": graph, "topology.buffer": 40})
    assert list(report.links["buffer"]) == [40] * 4


def test_a_wrong_attribute_is_named():
    with pytest.raises(bittide_sim.InputError, match=r"edges\[0\].*`latency`.*needs a unit"):
        links(networkx.Graph([(0, 1, {"latency": 5})]))


def test_the_written_folder_replays_without_python_objects(command):
    bittide_sim.run({"topology": networkx.petersen_graph()}).write("out")
    replayed = command("out/scenario.toml", "--json", "--no-output").stdout
    assert json.loads(replayed) == json.loads(Path("out/report.json").read_text())
