"""The extension module's columns as data frames."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

    from ._native import _Column


def frame(columns: list[_Column]) -> pandas.DataFrame:
    """A data frame whose arrays of numbers use the columns' own memory."""
    # The command starts without these imports, which take longer than most of its runs.
    import numpy
    import pandas

    def values(dtype: str, data: bytearray | list[object], missing: bytearray | None) -> Any:
        if isinstance(data, list):
            objects = numpy.fromiter(data, dtype=object, count=len(data))
            return pandas.Series(objects, dtype=None if dtype == "str" else object)
        if missing is None:
            return numpy.frombuffer(data, dtype)
        mask = numpy.frombuffer(missing, bool)
        if dtype == "boolean":
            return pandas.arrays.BooleanArray(numpy.frombuffer(data, bool), mask)
        return pandas.arrays.IntegerArray(numpy.frombuffer(data, "int64"), mask)

    named = {name: values(dtype, data, missing) for name, dtype, data, missing in columns}
    return pandas.DataFrame(named, copy=False)
