"""The look that all plots share."""

import io
import logging
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from harness.report.text import significant

# Okabe and Ito's colours, then Paul Tol's. Twelve cannot all differ to every eye, so dashes and markers differ too.
_COLOURS = "#0072B2 #D55E00 #009E73 #E69F00 #CC79A7 #000000 #56B4E9 #882255 #999933 #332288 #44AA99 #888888".split()
_DASHES = [
    "-",
    "-",
    "-",
    "-",
    (0, (4, 1.5)),
    (0, (4, 1.5)),
    (0, (4, 1.5)),
    (0, (4, 1.5)),
    *[(0, (1, 1))] * 4,
    "-.",
]
_MARKERS = "os^DvPX<>p*hd"
_RC: Any = {
    "text.parse_math": False, "font.size": 9, "axes.titlesize": 10, "axes.spines.top": False,
    "axes.spines.right": False, "axes.grid": True, "grid.alpha": 0.25, "grid.linewidth": 0.5, "axes.axisbelow": True,
    "legend.frameon": False, "pdf.fonttype": 42, "svg.hashsalt": "harness", "axes.formatter.useoffset": False,
}  # fmt: skip
WIDTH = 10.5


class Plot(NamedTuple):
    name: str
    title: str
    caption: str
    figure: Figure


class Palette:
    """One look for each solver, in order of appearance."""

    def __init__(self, solvers: Iterable[str]) -> None:
        self._places = {solver: place for place, solver in enumerate(dict.fromkeys(solvers))}

    def colour(self, solver: str) -> str:
        return _COLOURS[self._places[solver] % len(_COLOURS)]

    def line(self, solver: str, marked: bool = True) -> dict[str, Any]:
        place = self._places[solver]
        look = {
            "color": self.colour(solver),
            "linestyle": _DASHES[place % len(_DASHES)],
            "linewidth": 1.4,
        }
        return look | {"marker": _MARKERS[place % len(_MARKERS)] if marked else "", "markersize": 4}

    def legend(self, figure: Figure, solvers: Iterable[str]) -> None:
        names = list(dict.fromkeys(solvers))
        labels = [short(name, 48) for name in names]
        columns = max(
            1,
            min(
                len(names),
                int(figure.get_figwidth() * 13 // (max(map(len, labels), default=1) + 9)),
            ),
        )
        figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(names) / columns) + 0.1)
        handles = [Line2D([], [], **self.line(name)) for name in names]
        # matplotlib hides a label that starts with an underscore.
        legend = figure.legend(
            handles, [" "] * len(names), loc="outside upper center", ncols=columns, handlelength=3
        )
        for entry, label in zip(legend.get_texts(), labels, strict=True):
            entry.set_text(label)


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this."""
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with matplotlib.rc_context(_RC), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(
    titles: Sequence[str], height: float = 2.9, most_columns: int = 3
) -> tuple[Figure, list[Any]]:
    columns = 2 if len(titles) == 4 and most_columns == 3 else min(most_columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = Figure(
        (WIDTH if columns > 1 else 7, height * rows + (columns == 1) * 0.6), layout="constrained"
    )
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(titles))]
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(short(title, 120 // columns))
    return figure, axes


def log_axis(panel: Any, which: str, linear_below: float | None = None) -> None:
    """A log scale with plain numbers; or, for gaps, one that is linear near zero."""
    axis = getattr(panel, f"{which}axis")
    if linear_below:
        getattr(panel, f"set_{which}scale")("symlog", linthresh=linear_below, linscale=0.5)
    else:
        getattr(panel, f"set_{which}scale")("log")
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: compact(value)))
    axis.set_minor_locator(ticker.NullLocator())


def gap_axis(panel: Any, which: str, gaps: Sequence[float], top: float | None = None) -> None:
    """Gaps can span from 0 to thousands, so a wide range gets a log scale with room for 0."""
    low, high = min(gaps, default=0.0), top or max(gaps, default=1.0)
    floor = max(min((gap for gap in gaps if gap > 0), default=1.0), high / 1e4)
    if high <= 20 * floor:
        getattr(panel, f"set_{which}lim")(
            max(-0.03 * high, low - 0.1 * (high - low) - 1e-3), high * 1.05 + 1e-3
        )
        return
    knee = 10 ** math.floor(math.log10(floor))
    log_axis(panel, which, knee)
    getattr(panel, f"set_{which}lim")(-0.2 * knee if low < knee else low * 0.7, high * 1.3)


def compact(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return significant(value) if value else "0"


def short(label: str, most: int) -> str:
    label = "".join(char if char.isprintable() else " " for char in label)
    return label if len(label) <= most else f"{label[: most // 2 - 1]}…{label[-most // 2 :]}"


def render(figure: Figure, kind: str = "png", dpi: int = 110) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()
