"""The functions that take a scenario."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import _arguments, _native
from ._arguments import PathLike
from ._frames import frame
from ._monitor import Progress, listening, warn
from ._report import Report
from ._scenarios import Law, Overrides, ScenarioLike, open_scenario

if TYPE_CHECKING:
    import pandas


def run(
    scenario: ScenarioLike,
    *,
    set: Overrides | None = None,
    law: Law | None = None,
    force: bool = False,
    native: PathLike | Iterable[PathLike] = (),
    threads: int | None = None,
    progress: Progress = True,
) -> Report:
    """Boots the network, judges the mapping, runs the program and judges the design.

    A design that fails is no exception: its report's `ok` is false. No file is written.

    Args:
        scenario: A TOML file's path, its text, or a dict of the same shape. A NetworkX graph or a
            data frame may stand for the `topology`, or for the name of any file.
        set: Changes keys as `--set` does: `{"control.kp": 4e-8}`, or a list of `KEY=VALUE`.
        law: Replaces the law of `control`. It gets a node's state, at first `None`, and a `Sample`,
            and gives the next state, whose item or attribute `ppm` is the wanted correction. An
            exception in it ends the run and reaches the caller.
        force: Runs the program even if its mapping is not compatible.
        native: C shared libraries that supply the program's extern functions.
        threads: How many threads to work on; one for each core by default, and only the
            caller's with a `law`.
        progress: Whether long work shows a bar, or a function that gets the share that is done
            and a label.

    Raises:
        InputError: The input is wrong.
    """
    opened = open_scenario(scenario, set, law, native, threads)
    with listening(progress) as listener:
        return Report(opened.run("run", bool(force), None, listener))


def check(
    scenario: ScenarioLike,
    *,
    set: Overrides | None = None,
    law: Law | None = None,
    boots: int | None = None,
    native: PathLike | Iterable[PathLike] = (),
    threads: int | None = None,
    progress: Progress = True,
) -> Report:
    """Like `run`, but judges the mapping without running the program.

    With `boots` it boots with so many seeds, and gives each channel's worst slack.
    """
    count = None if boots is None else _arguments.whole("`boots`", boots, 1, _native.MAX_BOOTS)
    opened = open_scenario(scenario, set, law, native, threads)
    with listening(progress) as listener:
        return Report(opened.run("check", False, count, listener))


def map(
    scenario: ScenarioLike,
    *,
    set: Overrides | None = None,
    law: Law | None = None,
    native: PathLike | Iterable[PathLike] = (),
    threads: int | None = None,
    progress: Progress = True,
) -> Report:
    """Looks for a compatible mapping, which is the report's `mapping`. Takes what `run` does."""
    opened = open_scenario(scenario, set, law, native, threads)
    with listening(progress) as listener:
        return Report(opened.run("map", False, None, listener))


def sweep(
    scenario: ScenarioLike,
    *,
    set: Overrides | None = None,
    law: Law | None = None,
    out: PathLike | None = None,
    force: bool = False,
    native: PathLike | Iterable[PathLike] = (),
    threads: int | None = None,
    progress: Progress = True,
) -> pandas.DataFrame:
    """Carries out every run of the scenario's `sweep` table, and gives the rows of `sweep.csv`.

    With `out` it also writes the command's files into that folder, and resumes a sweep that was
    interrupted there. The other arguments are those of `run`.
    """
    folder = None if out is None else _arguments.path("`out`", out)
    opened = open_scenario(scenario, set, law, native, threads)
    with listening(progress, lasting=True) as listener:
        columns, notes = opened.sweep(bool(force), folder, listener)
    warn(notes)
    return frame(columns)
