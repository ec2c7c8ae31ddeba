"""Colours, axes and tooltips, as all charts use them. Every colour reads on a light page and on a dark one."""

from collections.abc import Sequence
from typing import Any

import altair as alt

INK, MAIN, ALERT = "#7b8390", "#6f63d9", "#d55e00"
TEXT = "currentColor"  # that of the page
SHORTAGE, FAINT = "#d7263d", "#9aa0aa77"
PURCHASES = "#77aaee"  # It is near the colour of transport, since both are money spent.
PICK = "pick"  # the name of the selection that a click makes
SATISFACTION_TITLE = "Satisfaction (%)"
# These are chosen to lie as far apart as they can under each of the three kinds of colour blindness.
SERIES_COLOURS = [INK, MAIN, ALERT, "#77aaee", "#885544", "#dd9977", "#775599", "#77bb44"]
SHAPES = ["circle", "triangle-up", "square", "diamond", "cross", "triangle-down", "triangle-right", "triangle-left"]
ROW_HEIGHT = 22  # This many pixels hold one name, with a little space around it.
DECIMALS = 7  # Further decimals hold only the rounding of floating-point sums, which no axis should zoom in on.
LETTERS_ACROSS = 60  # About so many letters fit side by side under a chart.
MOST_LINES = 3  # A name that would need more lines than this takes less room when it is slanted.


def legend(columns: int = 3) -> alt.Legend:
    return alt.Legend(orient="top", title=None, labelLimit=900 // columns, columns=columns, symbolOpacity=0.85)


def by_series(names: Sequence[str], colours: Sequence[str] = SERIES_COLOURS, columns: int = 3) -> alt.Color:
    scale = alt.Scale(domain=list(names), range=list(colours[: len(names)]))
    return alt.Color("series:N", scale=scale, legend=legend(columns))


def series_marks(
    names: Sequence[str], colours: Sequence[str] = SERIES_COLOURS, shapes: Sequence[str] = SHAPES, columns: int = 3
) -> tuple[alt.Color, alt.Shape]:
    """A colour and a shape for each series, so that they can be told apart without seeing colour."""
    scale = alt.Scale(domain=list(names), range=list(shapes[: len(names)]))
    return by_series(names, colours, columns), alt.Shape("series:N", scale=scale, legend=legend(columns))


def across(field: str, title: str, **scale: Any) -> alt.X:
    """A horizontal axis of numbers."""
    return alt.X(f"{field}:Q", title=title, stack=None, scale=alt.Scale(**scale), axis=_numbers(6))


def up(field: str, title: str, **scale: Any) -> alt.Y:
    """A vertical axis of numbers."""
    return alt.Y(f"{field}:Q", title=title, stack=None, scale=alt.Scale(**scale), axis=_numbers(5))


def _numbers(ticks: int) -> alt.Axis:
    short = "replace(format(datum.value, '.6~s'), 'G', 'B')"
    label = f"abs(datum.value) >= 1e7 ? {short} : format(datum.value, ',.8~r')"
    return alt.Axis(
        labelExpr=f"abs(datum.value) < 1e-{DECIMALS} ? '0' : {label}",
        tickCount=ticks,
        labelOverlap=True,
        labelSeparation=12,
        labelFlush=True,
    )


def down(field: str, title: str, names: Sequence[str], room: int = 260) -> alt.Y:
    """One row a name, in order. The title stands above the names, where long ones cannot run into it."""
    axis = alt.Axis(labelLimit=room, labelOverlap=False, titleAngle=0, titleAlign="right", titleX=-6, titleY=-6)
    return alt.Y(f"{field}:N", title=title, scale=alt.Scale(domain=list(names)), axis=axis)


def along(field: str, title: str, names: Sequence[str]) -> alt.X:
    """One column a name, in order. Names that would touch get a line for each word or, failing that, are slanted.

    Past 40 names, only some are shown.
    """
    words, room = [name.split() for name in names], LETTERS_ACROSS / max(len(names), 1)
    touching = any(len(name) > room for name in names)
    slanted = touching and any(len(lines) > MOST_LINES or any(len(word) > room for word in lines) for lines in words)
    axis = alt.Axis(
        labelAngle=-45 if slanted else 0,
        labelExpr="split(datum.label, ' ')" if touching and not slanted else alt.Undefined,
        labelLimit=220,
        labelOverlap=len(names) > 40,
    )
    return alt.X(f"{field}:N", title=title, scale=alt.Scale(domain=list(names)), axis=axis)


def rows_high(count: int, row_height: int = ROW_HEIGHT) -> int:
    """A chart's height, with room for its axis and legend."""
    return 110 + row_height * count


def tips(**titles: str) -> list[alt.Tooltip]:
    """A tooltip for each `field="Title"`, as a number to six digits. For a field of text, write `field_="Title"`."""
    return [
        alt.Tooltip(f"{field[:-1]}:N", title=title)
        if field.endswith("_")
        else alt.Tooltip(f"{field}:Q", title=title, format=",.6~r")
        for field, title in titles.items()
    ]
