"""The extension module, whose source is in python/src."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypeAlias, final

from ._monitor import Listener

__all__ = [
    "MAX_BOOTS",
    "MAX_THREADS",
    "VERSION",
    "Figure",
    "Program",
    "Report",
    "Scenario",
    "command",
]

VERSION: str
MAX_THREADS: int
MAX_BOOTS: int

# A name, a pandas type, an array's memory or a list, and the memory of a mask of missing values.
_Column: TypeAlias = tuple[str, str, bytearray | list[object], bytearray | None]

def command(words: Sequence[str], executable: str | None) -> int: ...

@final
class Scenario:
    @staticmethod
    def load(path: Path, listener: Listener) -> Scenario: ...
    @staticmethod
    def parse(text: str, listener: Listener) -> Scenario: ...
    def assign(self, assignment: str) -> None: ...
    def provide_file(self, name: str, text: str) -> None: ...
    def set_native_libraries(self, libraries: Sequence[Path]) -> None: ...
    def set_threads(self, threads: int | None) -> None: ...
    def run(
        self,
        goal: Literal["run", "check", "map"],
        force: bool,
        boots: int | None,
        listener: Listener,
    ) -> Report: ...
    def sweep(
        self, force: bool, folder: Path | None, listener: Listener
    ) -> tuple[list[_Column], list[str]]: ...

@final
class Report:
    def summary(self) -> str: ...
    def mapping_table(self) -> str | None: ...
    def to_json(self, listener: Listener) -> str: ...
    def to_html(self, listener: Listener) -> str: ...
    def figures(self, listener: Listener) -> list[Figure]: ...
    def table(self, name: str, listener: Listener) -> list[_Column]: ...
    def write(self, folder: Path, listener: Listener) -> list[str]: ...

@final
class Figure:
    def name(self) -> str: ...
    def caption(self) -> str: ...
    def svg(self) -> str: ...
    def png(self, listener: Listener) -> bytes: ...

@final
class Program:
    def __new__(
        cls,
        source: str | Path,
        top: str | None,
        constants: Sequence[tuple[str, str]],
        libraries: Sequence[Path],
        listener: Listener,
    ) -> Program: ...
    def execute(
        self, ticks: int, inputs: str | Path | None, listener: Listener
    ) -> tuple[list[_Column], str | None]: ...
    def verify(
        self,
        ticks: int | None,
        memory: str | None,
        chains: Sequence[Sequence[str]],
        strict: bool,
        folder: Path | None,
        listener: Listener,
    ) -> tuple[str, str, list[str]]: ...
