"""Progress and notices, for a notebook, a terminal or a caller's function."""

from __future__ import annotations

import contextlib
import html
import inspect
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

from ._arguments import refusal
from ._errors import InputWarning

Progress: TypeAlias = bool | Callable[[float, str], object]

# Work that ends within this many seconds shows no bar, unless it is a sweep.
DELAY = 0.5
REDRAW = 0.1


class Listener:
    """Gets what the library tells its monitor, on the thread that called the package."""

    def __init__(self, show: Callable[[float, str], object] | None = None) -> None:
        self._show = show

    def progress(self, share: float, label: str) -> None:
        if self._show is not None:
            self._show(share, label)

    def notice(self, text: str) -> None:
        if text.startswith("warning: "):
            warn([text.removeprefix("warning: ")])
        else:
            logging.getLogger("bittide_sim").info("%s", text)


def warn(texts: Iterable[str]) -> None:
    """Gives each text as a warning, at the line that called the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for text in texts:
        warnings.warn(text, InputWarning, stacklevel=level)


@contextlib.contextmanager
def listening(progress: Progress, *, lasting: bool = False) -> Iterator[Listener]:
    """A listener that shows progress as asked. A `lasting` bar shows at once, and stays."""
    if callable(progress):
        yield Listener(progress)
    elif not isinstance(progress, bool):
        raise refusal("`progress`", "True, False or a function", progress)
    elif not progress:
        yield Listener()
    else:
        bar = Bar(lasting)
        try:
            yield Listener(bar.update)
        finally:
            bar.close()


class Bar:
    """A progress bar in a notebook's cell or on a terminal. Elsewhere it shows nothing."""

    def __init__(self, lasting: bool) -> None:
        self._lasting = lasting
        self._due = time.monotonic() + (0 if lasting else DELAY)
        self._latest: tuple[float, str] | None = None
        self._cell_output: Any = None
        if lasting:
            self.update(0, "starting")

    def update(self, share: float, label: str) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + REDRAW
            self._draw(share, label)
        elif self._latest is None:
            return
        self._latest = share, label

    def close(self) -> None:
        if self._latest is None:
            return
        if self._lasting:
            self._draw(*self._latest, end="\n")
        else:
            self._show("", "")

    def _draw(self, share: float, label: str, end: str = "") -> None:
        markup = f'<progress value="{share:.3f}"></progress> {html.escape(label)}'
        self._show(f"{share:4.0%}  {label}", markup, end)

    def _show(self, text: str, markup: str, end: str = "") -> None:
        ipython = sys.modules.get("IPython")
        content = {"text/plain": text, "text/html": markup}
        if self._cell_output is not None:
            self._cell_output.update(content, raw=True)
        elif ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
            self._cell_output = ipython.display.display(content, raw=True, display_id=True)
        elif sys.stderr is not None and sys.stderr.isatty():
            print(f"\r{text}\x1b[K", end=end, file=sys.stderr, flush=True)
