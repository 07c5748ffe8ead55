"""The package's exceptions and its warning."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas


class InputError(ValueError):
    """A scenario, a program, a file or an option is wrong. The text is the command's message."""


class WriteError(InputError, OSError):
    """A file or a folder could not be written. Earlier outputs are as they were."""


class ExecutionError(RuntimeError):
    """A program stopped with a run-time error. `trace` has what it sent until then."""

    trace: pandas.DataFrame


class InputWarning(UserWarning):
    """Something that the command warns of on standard error, such as a compiler's warning."""
