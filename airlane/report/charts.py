"""The look that all charts share."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import plotly.graph_objects as go

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, GREY, INK = "#cc79a7", "#56b4e9", "#9aa3ad", "#1c2530"

METHOD_COLOURS = {
    "fcfs": GREY,
    "casa": INK,
    "sectors": BLUE,
    "columns": SKY,
    "smoothing": GREEN,
    "distributed": ORANGE,
    "market": PURPLE,
}


def plain(text: object) -> str:
    """Plotly reads tags in labels, so users' text is escaped for it too."""
    return html.escape(str(text), quote=False)


def labels(texts: Iterable[object]) -> list[str]:
    return [plain(text) for text in texts]


def figure(traces: Sequence[Any], x_title: str, y_title: str, **layout: Any) -> str:
    axis = {"gridcolor": "#e8ebee", "zerolinecolor": "#c5ccd3", "automargin": True}
    axis["ticklabelstandoff"] = 4
    chart = go.Figure(
        list(traces),
        {
            "template": {},
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
            "colorway": [BLUE, ORANGE, GREEN, RED, PURPLE, SKY],
            "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
            "xaxis": axis | {"title": {"text": x_title, "standoff": 8}},
            "yaxis": axis | {"title": {"text": y_title, "standoff": 8}},
        },
    )
    return chart.update_layout(layout).to_json()
