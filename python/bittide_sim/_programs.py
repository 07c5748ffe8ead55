"""The functions that take a Timetide program without a network."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _arguments, _formats, _native
from ._arguments import PathLike, several
from ._errors import ExecutionError
from ._frames import frame
from ._monitor import Listener, Progress, listening, warn
from ._values import is_a, name

if TYPE_CHECKING:
    import pandas


class Verification:
    """What verifying a program found."""

    def __init__(self, json_text: str, summary: str) -> None:
        self._json, self._summary = json_text, summary

    @property
    def ok(self) -> bool:
        """Whether no counterexample was found and, if `strict`, every property is proved."""
        return bool(self.to_dict()["ok"])

    @property
    def properties(self) -> pandas.DataFrame:
        """A row for each property, whose `verdict` is `proved`, `bounded` or `violated`."""
        import pandas

        fields = self.to_dict()
        columns = dict.fromkeys(["name", "verdict", "method", "tick", *fields["runtime_errors"]])
        return pandas.DataFrame(fields["properties"], columns=list(columns))

    def summary(self) -> str:
        """What the command prints."""
        return self._summary

    def to_dict(self) -> dict[str, Any]:
        """What `verify --json` prints."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields

    def __repr__(self) -> str:
        return self._summary.rstrip()


def execute(
    program: PathLike,
    ticks: int,
    *,
    inputs: pandas.DataFrame | PathLike | None = None,
    top: str | None = None,
    constants: Mapping[str, Any] | None = None,
    native: PathLike | Iterable[PathLike] = (),
    progress: Progress = True,
) -> pandas.DataFrame:
    """Runs a program without a network, and gives its trace. A violated property is a warning.

    Args:
        program: A Timetide file's path, or its text.
        ticks: Runs the ticks from 0 to one less than this.
        inputs: The top module's inputs: a data frame or a CSV file with the columns `tick`,
            `channel` and `value`, or a trace.
        top: The top module, if the program leaves it open.
        constants: Other values for the program's constants.
        native: C shared libraries that supply the program's extern functions.
        progress: As for `run`.

    Raises:
        InputError: The input is wrong.
        ExecutionError: The program stopped with a run-time error.
    """
    count = _arguments.whole("`ticks`", ticks, 0)
    compiled = _compile(program, top, constants, native)
    with listening(progress) as listener:
        columns, fault = compiled.execute(count, _inputs(inputs), listener)
    if fault is None:
        return frame(columns)
    error = ExecutionError(fault)
    error.trace = frame(columns)
    raise error


def verify(
    program: PathLike,
    *,
    ticks: int | None = None,
    memory: str | None = None,
    chains: Iterable[Iterable[str]] = (),
    strict: bool = False,
    out: PathLike | None = None,
    top: str | None = None,
    constants: Mapping[str, Any] | None = None,
    native: PathLike | Iterable[PathLike] = (),
    progress: Progress = True,
) -> Verification:
    """Proves or refutes a program's properties. Takes what `execute` does, and these.

    Args:
        ticks: The most ticks to cover; by default a fixed amount of work decides.
        memory: The most memory for states and formulas, such as "4GB".
        chains: The chains of threads whose latency is wanted, each a list of names.
        strict: Whether the result is `ok` only if every property is proved.
        out: The folder for counterexamples; by default no file is written.
    """
    bound = None if ticks is None else _arguments.whole("`ticks`", ticks, 1)
    size = None if memory is None else _arguments.text("`memory`", memory)
    names = [_chain(chain) for chain in several(chains)]
    folder = None if out is None else _arguments.path("`out`", out)
    compiled = _compile(program, top, constants, native)
    with listening(progress) as listener:
        text, summary, notes = compiled.verify(bound, size, names, bool(strict), folder, listener)
    warn(notes)
    return Verification(text, summary)


def _compile(program: object, top: object, constants: object, native: object) -> _native.Program:
    constants = {} if constants is None else constants
    if not isinstance(constants, Mapping):
        raise _arguments.refusal("`constants`", "a dict", constants)
    return _native.Program(
        _arguments.path_or_text("the program", program, ":", ".tt"),
        None if top is None else _arguments.text("`top`", top),
        [(name(key), _formats.json_value(it, name(key))) for key, it in constants.items()],
        [_arguments.path("`native`", library) for library in several(native)],
        Listener(),
    )


def _inputs(inputs: Any) -> Path | str | None:
    if is_a(inputs, "pandas", "DataFrame"):
        return _formats.csv_table(inputs, "inputs")
    if isinstance(inputs, str) or hasattr(inputs, "__fspath__"):
        return _arguments.path_or_text("`inputs`", inputs, "\n", ".csv")
    if inputs is not None:
        raise _arguments.refusal("`inputs`", "a data frame or a path", inputs)
    return None


def _chain(chain: object) -> list[str]:
    if isinstance(chain, str):
        raise _arguments.refusal("each of `chains`", "a list of threads", chain)
    return [_arguments.text("a thread of `chains`", thread) for thread in several(chain)]
