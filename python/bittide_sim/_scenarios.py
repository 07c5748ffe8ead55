"""A scenario from a path, a text or a dict, with its overrides."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from . import _arguments, _formats, _native
from ._arguments import PathLike, refusal
from ._errors import InputError
from ._monitor import Listener
from ._values import Converter, Plain, is_a, name

ScenarioLike: TypeAlias = PathLike | Mapping[str, Any]
Overrides: TypeAlias = Mapping[str, Any] | list[str] | tuple[str, ...]
Law: TypeAlias = Callable[[Any, _native.Sample], object]


def open_scenario(
    source: ScenarioLike,
    overrides: Overrides | None,
    law: Law | None,
    native: object,
    threads: int | None,
) -> _native.Scenario:
    """Reads a scenario, and applies the options that every function on scenarios has."""
    converter = _ScenarioConverter()
    if isinstance(source, Mapping):
        scenario = _native.Scenario.parse(converter.document(source), Listener())
    elif not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise refusal("the scenario", 'a path, a text or a dict such as {"topology": …}', source)
    elif isinstance(given := _arguments.path_or_text("the scenario", source, "=", ".toml"), Path):
        scenario = _native.Scenario.load(given, Listener())
    else:
        scenario = _native.Scenario.parse(given, Listener())

    if isinstance(overrides, Mapping):
        assignments = [converter.assignment(name(key), it) for key, it in overrides.items()]
    else:
        items = _arguments.several(overrides)
        assignments = [_arguments.text("an item of `set`", item) for item in items]
    for assignment in assignments:
        scenario.assign(assignment)
    for file, content in converter.files.items():
        scenario.provide_file(file, content)

    libraries = [_arguments.path("`native`", it) for it in _arguments.several(native)]
    scenario.set_native_libraries(libraries)
    if law is not None:
        if not callable(law):
            raise refusal("`law`", "a function of a state and a sample", law)
        scenario.set_law(law)
    if threads is not None:
        scenario.set_threads(_arguments.whole("`threads`", threads, 1, _native.MAX_THREADS))
    return scenario


class _ScenarioConverter(Converter):
    """Writes values as TOML, in which each graph and data frame is the name of one of `files`."""

    def __init__(self) -> None:
        self.files: dict[str, str] = {}
        self._graphs: list[Any] = []

    def document(self, root: Mapping[str, Any]) -> str:
        # The topology comes first, since the other tables may name its nodes.
        keys = sorted(root, key=lambda key: key != "topology")
        return _formats.toml_document({name(key): self.plain(root[key], name(key)) for key in keys})

    def assignment(self, key: str, value: object) -> str:
        data = self.plain(value, key)
        if data is None:
            raise refusal(f"`{key}` in `set`", "a value", value)
        return f"{key}={data if isinstance(value, str) else _formats.toml_value(data)}"

    def plain(self, value: Any, place: str, depth: int = 0) -> Plain:
        if isinstance(value, tuple) and any(value in graph for graph in self._graphs):
            return name(value)
        data = super().plain(value, place, depth)
        if isinstance(data, list) and None in data:
            raise InputError(f"error: `{place}[{data.index(None)}]` is missing")
        return data

    def other(self, value: Any, place: str) -> Plain:
        number = len(self.files) + 1
        if is_a(value, "networkx", "Graph"):
            self._graphs.append(value)
            file, content = f"networkx-graph-{number}.json", _formats.node_link_json(value)
        elif is_a(value, "pandas", "DataFrame"):
            file, content = f"data-frame-{number}.csv", _formats.csv_table(value, place)
        else:
            return super().other(value, place)
        self.files[file] = content
        return {"file": file} if place == "topology" else file
