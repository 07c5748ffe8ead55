"""Users' objects as the plain data that TOML, JSON and CSV hold."""

from __future__ import annotations

import datetime
import decimal
import enum
import numbers
import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, cast

from ._arguments import text
from ._errors import InputError

Plain: TypeAlias = "bool | int | float | str | list[Plain] | dict[str, Plain] | None"

# The limit of a scenario file, which here also ends a dict that contains itself.
MAX_DEPTH = 80


def is_a(value: object, module: str, name: str) -> bool:
    """`isinstance` that imports nothing: there is no value of a module that is not loaded."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


class Converter:
    """Makes plain data. An error names its place by the keys that lead there, as `--set` does."""

    def plain(self, value: Any, place: str, depth: int = 0) -> Plain:
        if depth > MAX_DEPTH:
            raise InputError(
                f"error: `{place:.60}…` is nested past the limit of {MAX_DEPTH} levels"
            )
        if type(value) in (bool, int, float):
            return cast(Plain, value)
        if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
            return None
        if isinstance(value, enum.Enum):
            return self.plain(value.value, place, depth + 1)
        if isinstance(value, str):
            return text(f"`{place}`", value)
        if isinstance(value, os.PathLike):
            return text(f"`{place}`", os.path.abspath(os.path.expanduser(os.fsdecode(value))))
        if (number := _number(value)) is not None:
            return number
        if isinstance(value, Mapping):
            named = {name(key): item for key, item in value.items()}
            if len(named) < len(value):
                raise InputError(f"error: two keys of `{place}` are the same as strings")
            return {key: self.plain(it, f"{place}.{key}", depth + 1) for key, it in named.items()}
        if is_a(value, "numpy", "ndarray") and value.ndim == 0:
            return self.plain(value[()], place, depth + 1)
        if _is_list(value):
            return [self.plain(it, f"{place}[{at}]", depth + 1) for at, it in enumerate(value)]
        return self.other(value, place)

    def other(self, value: Any, place: str) -> Plain:
        """What becomes of an object that has no plain form."""
        raise InputError(
            f"error: `{place}` is of the type {type(value).__name__}\n"
            "  help: give a number, a string, a path, a list or a dict"
        )


def name(key: object) -> str:
    """A dict's key or a graph's node as a string: `3` is "3", and `(0, 1)` is "(0, 1)"."""
    return text("a name", str(_without_numpy(key)))


def _without_numpy(key: Any) -> object:
    if isinstance(key, tuple):
        return tuple(_without_numpy(part) for part in key)
    return key.item() if is_a(key, "numpy", "generic") else key


def _number(value: Any) -> bool | int | float | str | None:
    """The value if it is some kind of number, and a span of time as a string with its unit."""
    if isinstance(value, datetime.timedelta):
        return f"{value / datetime.timedelta(seconds=1)!r} s"
    if is_a(value, "numpy", "timedelta64"):
        return f"{float(value / type(value)(1, 's'))!r} s"
    if is_a(value, "numpy", "bool_"):
        return bool(value)
    if is_a(value, "numpy", "floating"):
        # Its own digits, so that a float32 of 0.1 does not become 0.10000000149.
        return float(str(value))
    if isinstance(value, numbers.Integral):
        return int(value)
    return float(value) if isinstance(value, numbers.Real | decimal.Decimal) else None


def _is_list(value: object) -> bool:
    arrays = [("numpy", "ndarray"), ("pandas", "Series"), ("pandas", "Index")]
    is_sequence = isinstance(value, Sequence) and not isinstance(value, bytes | bytearray)
    return is_sequence or any(is_a(value, *array) for array in arrays)
