"""What the figures share. The colours are Okabe and Ito's, and none is the only sign of anything."""

from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

BLUE, ORANGE, GREY, FAINT = "#0072B2", "#D55E00", "#8a8a8a", "#c4c4c4"
EPISODE = "#FBF3B5"
SMALL = 8.5


def axes_or_new(ax: Axes | None, size_in: tuple[float, float] = (5, 3.2)) -> Axes:
    if ax is None:
        ax = _new_figure(size_in).add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=SMALL)
    return ax


def place_of(ax: Axes | None, size_in: tuple[float, float]) -> tuple[Figure, SubplotSpec]:
    """The room that several axes will share: that of `ax`, which goes, or a new figure."""
    if ax is None:
        figure = _new_figure(size_in)
        return figure, figure.add_gridspec()[0]
    figure = cast(Figure, ax.figure)
    box = ax.get_position()
    place = (
        ax.get_subplotspec() or figure.add_gridspec(left=box.x0, right=box.x1, bottom=box.y0, top=box.y1)[0]
    )
    ax.remove()
    return figure, place


def root_of(figure: Figure) -> Figure:
    """The figure that can be saved, if this one is a part of it."""
    return figure.canvas.figure


def _new_figure(size_in: tuple[float, float]) -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(figsize=size_in, layout="constrained")


def label(ax: Axes, title: str, x: str = "", y: str = "") -> None:
    # A fixed height spares matplotlib measuring every tick to place the title.
    ax.set_title(title, loc="left", y=1, pad=4, fontsize=9.5, fontweight="bold", **AS_TYPED)
    ax.set_xlabel(x, fontsize=SMALL, labelpad=2)
    ax.set_ylabel(y, fontsize=SMALL, labelpad=2)


AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Users' names are drawn with these, so that they stay text."""


def legend(ax: Axes) -> None:
    """In one row at the top, where the caller has left room."""
    ax.legend(loc="upper right", ncols=4, fontsize=8, edgecolor="0.85", borderaxespad=0, borderpad=0.2,
              handlelength=1.6, handletextpad=0.4, columnspacing=1)  # fmt: skip


def leave_room(ax: Axes) -> None:
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.16 * (high - low))


def say_instead(ax: Axes, text: str) -> Axes:
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", fontsize=SMALL)
    ax.set_yticks([])
    return ax


def short(name: str, most: int = 16) -> str:
    name = "".join(letter if letter.isprintable() else "?" for letter in name)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"
