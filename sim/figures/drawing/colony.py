"""What an ant colony did: its pheromone by bid and iteration, and its ants' totals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sim.figures.chart import Figure
from sim.figures.drawing import style

HEIGHT = 380
MAX_FRAMES = 40  # of the animation, spread evenly over the iterations
FRAME_MS = 250
_SHARE = "Share of all pheromone"


def pheromone_map(iterations: np.ndarray, shares: np.ndarray, bids: Sequence[str]) -> Figure:
    """`shares` has a row for each of the `iterations`, and a column for each of the `bids`."""
    trace = {
        "type": "heatmap",
        "x": iterations.tolist(),
        "z": style.numbers(shares.T),
        "zmin": 0,
        "zmax": float(shares.max()) or 1,
        "colorscale": [[0, style.translucent(style.ACCENT, 0.06)], [1, style.ACCENT]],
        "colorbar": {
            "thickness": 10,
            "outlinewidth": 0,
            "tickformat": ".3~%",
            "title": {"text": _SHARE, "side": "right"},
        },
        "hovertemplate": "%{y}, iteration %{x}: %{z:.2%}<extra></extra>",
        "ygap": 1,
    }
    return style.figure(
        [trace],
        max(HEIGHT, 70 + 15 * len(bids)),
        xaxis=style.steps_axis("Iteration", int(iterations[-1]), rangemode="normal"),
        yaxis=style.rows_axis(bids),
    )


def gathering(iterations: np.ndarray, shares: np.ndarray, won: np.ndarray) -> Figure:
    """A bar for each bid, played from the first iteration to the last. It opens on the last."""
    rows = np.unique(np.linspace(0, len(shares) - 1, MAX_FRAMES).round().astype(int))
    kinds = {"won": (won, style.ACCENT), "lost": (~won, style.KINDS[1])}
    place = np.arange(1, len(won) + 1)
    bars = [
        style.bars([], name, colour, width=0.9)
        | {"orientation": "v", "x": place[some].tolist(), "y": style.numbers(shares[-1, some])}
        for name, (some, colour) in kinds.items()
    ]
    frames = [
        {
            "name": str(iterations[row]),
            "data": [
                {"type": "bar", "y": style.numbers(shares[row, some])} for some, _ in kinds.values()
            ],
        }
        for row in rows
    ]
    drawn = style.figure(
        bars,
        HEIGHT,
        barmode="overlay",
        barcornerradius=0,
        xaxis=style.steps_axis("Bids, by price from the highest", len(won), rangemode="normal"),
        yaxis=style.axis(_SHARE, percent=True, range=[0, 1.05 * float(shares[rows].max()) or 1]),
        **_player([frame["name"] for frame in frames]),
    )
    return drawn | {"frames": frames}


def _player(names: Sequence[Any]) -> dict[str, Any]:
    """Plotly's own Play button and slider, under the axis."""

    def showing(frames: Any, milliseconds: int) -> dict[str, Any]:
        pace = {"frame": {"duration": milliseconds}, "transition": {"duration": 0}}
        return {"method": "animate", "args": [frames, pace | {"mode": "immediate"}]}

    look = {"y": 0, "yanchor": "top", "xanchor": "left", "bordercolor": style.RULE}
    button = {"type": "buttons", "x": 0, "pad": {"t": 62}, "showactive": False}
    slider = {"x": 0.2, "len": 0.8, "pad": {"t": 44}, "active": len(names) - 1, "minorticklen": 0}
    steps = [{"label": name, **showing([name], 0)} for name in names]
    return {
        "updatemenus": [
            look | button | {"buttons": [{"label": "Replay", **showing(None, FRAME_MS)}]}
        ],
        "sliders": [look | slider | {"steps": steps, "currentvalue": {"prefix": "Iteration "}}],
    }


def ant_totals(best: np.ndarray, mean: np.ndarray, bound: float, unit: str) -> Figure:
    """Each iteration's best and mean ant, under the bound."""
    iterations = np.arange(1, len(best) + 1)
    lines = [
        style.line(iterations, np.maximum.accumulate(best), "best so far", style.KINDS[2]),
        style.line(iterations, best, "best ant", style.ACCENT),
        style.line(iterations, mean, "mean ant", style.SOFT),
        style.line([0.5, len(best) + 0.5], [bound] * 2, "upper bound", style.GREY, "dash"),
    ]
    return style.figure(
        lines,
        HEIGHT,
        hovermode="x unified",
        xaxis=style.steps_axis("Iteration", len(best), range=[0.5, len(best) + 0.5]),
        yaxis=style.axis(unit, rangemode="normal"),
    )
