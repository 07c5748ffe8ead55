"""The checks that the command's parser makes of its options, for a function's arguments."""

from __future__ import annotations

import contextlib
import operator
import os
import reprlib
from collections.abc import Iterable
from pathlib import Path
from typing import SupportsIndex, TypeAlias

from ._errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

MAX_COUNT = 2**64 - 1


def refusal(subject: str, wanted: str, found: object) -> InputError:
    """The error for a value that is not of the kind that its place needs."""
    return InputError(f"error: {subject} must be {wanted}, not {reprlib.repr(found)}")


def text(subject: str, value: object) -> str:
    """The value, if it is a string that UTF-8 can hold."""
    if not isinstance(value, str):
        raise refusal(subject, "a string", value)
    try:
        return value.encode().decode()
    except UnicodeEncodeError:
        raise refusal(subject, "valid Unicode", value) from None


def whole(subject: str, value: object, least: int, most: int = MAX_COUNT) -> int:
    """The value, if it is a whole number within the bounds. It may be written like `1e6`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, SupportsIndex) and not isinstance(value, bool):
        with contextlib.suppress(TypeError):
            if least <= operator.index(value) <= most:
                return operator.index(value)
    raise refusal(subject, f"a whole number from {least} to {most}", value)


def path(subject: str, value: object) -> Path:
    """The value as a path, in which `~` is the home folder as it is in a shell."""
    if not isinstance(value, str | os.PathLike) or value == "":
        raise refusal(subject, "a path", value)
    return Path(os.path.expanduser(os.fsdecode(value)))


def several(value: object) -> list[object]:
    """The items of a collection. `None` has none, and any other value is its own only item."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(value)
    return [] if value is None else [value]


def path_or_text(subject: str, value: object, mark: str, suffix: str) -> Path | str:
    """Tells a file's content from its name.

    A string is content if it has several lines, or if it has the `mark` and neither ends in the
    `suffix` nor names a file.
    """
    if isinstance(value, str):
        is_name = mark not in value or value.lower().endswith(suffix) or os.path.exists(value)
        if "\n" in value or not is_name:
            return text(subject, value)
    return path(subject, value)
