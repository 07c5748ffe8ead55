"""Simulates bittide networks, runs Timetide programs on them and judges the design.

`run` takes a scenario as a path, a text or a dict, and gives a `Report`:

>>> import bittide_sim
>>> report = bittide_sim.run({"topology": {"kind": "ring", "size": 4}}, set={"control.kp": 4e-8})
>>> report.ok, len(report.links)
(True, 8)

`check` and `map` stop before the program runs, and `sweep` repeats a run over a grid. `execute` and
`verify` take a program without a network. Wrong input raises `InputError`.
"""

from . import _native
from ._errors import ExecutionError, InputError, InputWarning, WriteError
from ._native import Sample
from ._programs import Verification, execute, verify
from ._report import Figure, Report
from ._runs import check, map, run, sweep

__version__ = _native.VERSION

__all__ = [
    "ExecutionError",
    "Figure",
    "InputError",
    "InputWarning",
    "Report",
    "Sample",
    "Verification",
    "WriteError",
    "check",
    "execute",
    "map",
    "run",
    "sweep",
    "verify",
]

# Tracebacks and help then show each name as users import it.
for _name in __all__:
    if globals()[_name].__module__ != __name__:
        globals()[_name].__module__ = __name__
