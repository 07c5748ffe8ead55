"""A run's report, and its plots."""

from __future__ import annotations

import html
import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _arguments, _native
from ._arguments import PathLike
from ._frames import frame
from ._monitor import Listener, warn

if TYPE_CHECKING:
    import pandas


class Figure:
    """One plot of a report. A notebook shows it."""

    def __init__(self, figure: _native.Figure) -> None:
        self._figure = figure

    @property
    def name(self) -> str:
        """The stem of the plot's files in an output folder, such as `occupancy`."""
        return self._figure.name()

    @property
    def caption(self) -> str:
        """How to read the plot."""
        return self._figure.caption()

    def svg(self) -> str:
        """The plot as SVG."""
        return self._figure.svg()

    def png(self) -> bytes:
        """The plot as PNG."""
        return self._figure.png(Listener())

    def __repr__(self) -> str:
        return f"<Figure {self.name}>"

    def _repr_svg_(self) -> str:
        return self.svg()


class Report:
    """The verdict on a design, and its figures. A notebook shows the verdict and the plots.

    Each field of `report.json` is an attribute, such as `settled_s`, `problems` or `warnings`. The
    tables are data frames, in which a nested field is joined to its parent, as in `counter_min`.
    """

    def __init__(self, report: _native.Report) -> None:
        self._report = report

    @property
    def ok(self) -> bool:
        """Whether the design holds. `problems` says why it does not."""
        return bool(self._fields["ok"])

    @cached_property
    def nodes(self) -> pandas.DataFrame:
        """A row for each node."""
        return self._table("nodes")

    @cached_property
    def links(self) -> pandas.DataFrame:
        """A row for each direction of each link."""
        return self._table("links")

    @cached_property
    def channels(self) -> pandas.DataFrame:
        """A row for each channel and reader. Without a program there is none."""
        return self._table("channels")

    @cached_property
    def samples(self) -> pandas.DataFrame:
        """The rows of `samples.csv`: levels and frequencies against time."""
        return self._table("samples")

    @cached_property
    def trace(self) -> pandas.DataFrame:
        """The rows of `trace.csv`. A record is a dict, an array a list, and an enum its name."""
        return self._table("trace")

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """Every plot that applies, by its name."""
        return {figure.name(): Figure(figure) for figure in self._report.figures(Listener())}

    def summary(self) -> str:
        """The verdict, as the command prints it."""
        return self._report.summary()

    def mapping_table(self) -> str | None:
        """The `[mapping]` table that the `map` command prints, if the mapping is compatible."""
        return self._report.mapping_table()

    def to_dict(self) -> dict[str, Any]:
        """The content of `report.json`."""
        fields: dict[str, Any] = json.loads(self.to_json())
        return fields

    def to_json(self) -> str:
        """The text of `report.json`."""
        return self._report.to_json(Listener())

    def to_html(self) -> str:
        """The text of `report.html`."""
        return self._report.to_html(Listener())

    def page(self, height: int = 800) -> Html:
        """All of `report.html` for a notebook, in a frame that is so many pixels high."""
        height = _arguments.whole("`height`", height, 1)
        # Without a base, the page's links to its own sections would lead to the notebook's address.
        page = self.to_html().replace("<head>", '<head><base href="about:srcdoc">', 1)
        # The frame keeps the page's style and script apart from the notebook's.
        return Html(
            f'<iframe sandbox="allow-scripts" style="width: 100%; height: {height}px; border: 0" '
            f'title="Report" srcdoc="{html.escape(page)}"></iframe>'
        )

    def write(self, folder: PathLike) -> None:
        """Writes the output folder, as the command does.

        The files of an earlier run are replaced. Any other file that is in the way is kept under
        another name, with a warning.
        """
        warn(self._report.write(_arguments.path("the folder", folder), Listener()))

    def _table(self, name: str) -> pandas.DataFrame:
        return frame(self._report.table(name, Listener()))

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._fields:
            raise AttributeError(f"a report has no field {name!r}", name=name, obj=self)
        return self._fields[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._fields})

    def __repr__(self) -> str:
        return self.summary().rstrip()

    def _repr_html_(self) -> str:
        # No script and no style sheet, so that it also shows where a notebook is only viewed.
        word, _, rest = html.escape(repr(self)).partition(":")
        colour = "#1a7f45" if self.ok else "#c0262d"
        verdict = (
            f'<pre style="white-space: pre-wrap; border-left: 4px solid {colour}; '
            f'padding-left: 1em"><b style="color: {colour}">{word}</b>:{rest}</pre>\n'
        )
        shrinking = '<svg style="max-width: 100%; height: auto" '
        return verdict + "".join(
            f'<figure style="margin: 1em 0">{figure.svg().replace("<svg ", shrinking, 1)}'
            f"<figcaption>{html.escape(figure.caption)}</figcaption></figure>\n"
            for figure in self.figures.values()
        )


class Html:
    """Markup that a notebook shows."""

    def __init__(self, markup: str) -> None:
        self._markup = markup

    def _repr_html_(self) -> str:
        return self._markup
