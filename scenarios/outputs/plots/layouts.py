"""A layout to scale, with the flow on each rail."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from ots.arrays import Floats, Ints
from ots.errors import require_choice
from ots.words import number
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.plots import style
from scenarios.outputs.plots.arrows import Arrows
from scenarios.outputs.plots.bands import Bands
from scenarios.outputs.plots.labels import Labels
from scenarios.outputs.plots.source import Source, results_of
from scenarios.outputs.wording.chosen import chosen_layout

# With more stations than this, only a few are named.
CROWD = 150
_NAMED_IN_A_CROWD = 8
_WIDEST_PT = 9


def plot_layout(result: Source, ax: Axes | None = None, *, layout: str | None = None) -> Axes:
    """The rails, as wide as their flow both ways: loaded in blue, beside empty in orange. Rings mark congestion.

    A rail with too little flow to show is grey. Arrows mark one-way rails, and a dotted line ties a station to a
    node that lies elsewhere. New links have a green halo.

    `layout` names one of the result's layouts; by default the recommended one. They all share their scales.
    From Python, give an `ots.Result` or `ots.Evaluation` for the planned flows, or a `sim.Comparison`.
    """
    results = results_of(result, "rails")
    name = layout or chosen_layout(results)
    require_choice("layout", name, list(results["rails"]))
    rails, plant, unit = results["rails"][name], results["plant"], style.length_unit(results)
    ax = style.prepare(ax, f"x, {unit}", f"y, {unit}", figure_size(results, 7))
    low, high = _extent(results)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    if rails.get("schematic"):
        ax.set(xticks=[], yticks=[], xlabel="Schematic: the positions are not known.", ylabel="")
    source = "planned flows" if rails["vehicles"] is None else f"simulated, {rails['vehicles']:,} vehicles"
    ax.set_title(f"{style.plain(name, 22)}: Z = {number(rails['total'])} ({source})", y=1, **style.as_typed(9.5))
    busiest = max(float(np.add(*_both_ways(each)[1:]).max(initial=0)) for each in results["rails"].values()) or 1
    # The rails of a large network run side by side, and wide bands would merge them.
    is_dense = max(len(_one_way(each)) for each in results["rails"].values()) > 4 * CROWD
    widest = _WIDEST_PT / 2 if is_dense else _WIDEST_PT
    _draw_rails(ax, rails, widest / busiest)
    if len(one_way := _one_way(rails)):
        ax.add_artist(
            Arrows(np.array(rails["nodes"], dtype=float)[one_way], 3.5 if is_dense else 6, 16 if is_dense else 7)
        )
    _draw_stations(ax, plant, rails)
    handles: list[Any] = [
        Line2D([], [], color=style.BLUE, lw=3, label="loaded"),
        Line2D([], [], color=style.ORANGE, lw=3, label="empty"),
        Line2D([], [], color=style.GREY, lw=widest, label=f"{number(busiest, 2)} vehicles an hour"),
    ]
    barred: dict[str, Any] = {"fc": "#f3f4f6", "ec": "#b4bbc3", "hatch": "////", "lw": 0.5, "label": "keep out"}
    areas = (results.get("settings", {}).get("design") or {}).get("keep_out", ())
    handles += [ax.add_patch(Rectangle((x, y), x2 - x, y2 - y, zorder=0, **barred)) for x, y, x2, y2 in areas][:1]
    if links := [[rails["nodes"][node] for node in rails["edges"][k]] for k in rails.get("links", ())]:
        halo: dict[str, Any] = {"color": style.GREEN, "lw": widest + 4, "alpha": 0.45}
        ax.add_collection(LineCollection(links, capstyle="round", zorder=0.5, **halo), autolim=False)
        handles.append(Line2D([], [], label="new link", **halo))
    if _draw_ties(ax, plant, rails):
        handles.append(Line2D([], [], color=style.INK, lw=0.7, ls=":", label="to where vehicles stop"))
    if held := [place["vehicles_held"] for each in results["rails"].values() for place in each["congestion"]]:
        ring: dict[str, Any] = {"marker": "o", "mfc": "none", "mec": "#a0177a", "mew": 1.6, "ls": ""}
        for place in rails["congestion"]:
            ax.add_line(
                Line2D(
                    *np.array([place["at"]]).T,
                    ms=5 + 15 * (place["vehicles_held"] / max(held)) ** 0.5,
                    zorder=5,
                    **ring,
                )
            )
        handles.append(Line2D([], [], ms=10, label=f"congestion, up to {number(max(held), 2)} vehicles held", **ring))
    style.legend(ax, handles, columns=2 if len(handles) > 3 else 3)
    return ax


def figure_size(results: Document, width: float) -> tuple[float, float]:
    """Inches that suit the plant's shape."""
    low, high = _extent(results)
    across, up = high - low
    return width, (width - 0.7) * min(up / across, 1.25) + 1.3


def _extent(results: Document) -> tuple[Floats, Floats]:
    points = np.vstack([each["nodes"] for each in results["rails"].values()])
    points = np.vstack([points, np.column_stack([results["plant"]["x"], results["plant"]["y"]])])
    middle, span = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
    longest = max(span.max(), 1e-6 * np.abs(middle).max()) or 1
    # Room for the names of the outermost stations.
    margin = np.array([0.14, 0.07]) if len(results["plant"]["ids"]) <= CROWD else 0.03
    half = np.maximum(span / 2 + margin * longest, 0.2 * longest)
    return middle - half, middle + half


def _both_ways(rails: Document) -> tuple[Floats, Floats, Floats]:
    """Each rail's two ends, and the loaded and empty vehicles on it. A two-way rail is taken to run east or south."""
    edges, nodes = np.array(rails["edges"], dtype=int).reshape(-1, 2), np.array(rails["nodes"], dtype=float)
    _, first, rail, ways = np.unique(np.sort(edges), True, True, True, axis=0)
    loaded, empty = (np.bincount(rail.ravel(), rails[f"{kind}_per_hour"]).astype(float) for kind in ("loaded", "empty"))
    ends = nodes[edges[first]]
    is_turned = (ways > 1) & ((ends[:, 1] - ends[:, 0]) @ [1.001, -1] < 0)
    ends[is_turned] = ends[is_turned, ::-1]
    return ends, loaded, empty


def _one_way(rails: Document) -> Ints:
    """The two nodes of each edge that has no opposite."""
    edges = {(a, b) for a, b in rails["edges"]}
    return np.array([(a, b) for a, b in rails["edges"] if (b, a) not in edges], dtype=np.int64).reshape(-1, 2)


def _draw_rails(ax: Axes, rails: Document, points_per_vehicle: float) -> None:
    """The loaded and the empty band lie side by side, and together are centred on the rail."""
    segments, loaded, empty = _both_ways(rails)
    # Widening these to be seen would make a bundle of quiet stubs look like a busy rail.
    is_faint = (loaded + empty) * points_per_vehicle < 0.3
    width, colour = (0.25, "#b9c1c9") if len(segments) > 2 * CROWD else (0.5, style.GREY)
    if len(_one_way(rails)):
        width, colour = 0.4, style.GREY
    ax.add_artist(Bands(segments, np.where(is_faint, width, 0), np.zeros(len(segments)), colour, "butt"))
    blue, orange = (np.where(is_faint, 0, flows * points_per_vehicle) for flows in (loaded, empty))
    # A curve is many short rails, and square ends would leave wedges between them.
    caps = "round" if (segments[:, 1] != segments[:, 0]).all(axis=1).any() else "butt"
    ax.add_artist(Bands(segments, orange, blue / 2, style.ORANGE, caps))
    ax.add_artist(Bands(segments, blue, -orange / 2, style.BLUE, caps))


def _draw_ties(ax: Axes, plant: Document, rails: Document) -> bool:
    """From each station to those of its nodes that lie elsewhere. Says whether there are any."""
    points, nodes = np.column_stack([plant["x"], plant["y"]]), np.array(rails["nodes"], dtype=float)
    stops = rails["station_nodes"], rails.get("delivery_nodes", rails["station_nodes"])
    ties = np.unique(np.vstack([np.stack([points, nodes[each]], axis=1) for each in stops]), axis=0)
    if len(ties := ties[(ties[:, 0] != ties[:, 1]).any(axis=1)]):
        width = 0.3 if len(points) > CROWD else 0.7
        gaps = np.full((len(ties), 1, 2), np.nan)
        ax.add_line(Line2D(*np.hstack([ties, gaps]).reshape(-1, 2).T, color=style.INK, lw=width, ls=":", zorder=3))
    return bool(len(ties))


def _draw_stations(ax: Axes, plant: Document, rails: Document) -> None:
    points, nodes = np.column_stack([plant["x"], plant["y"]]), np.array(rails["nodes"], dtype=float)
    is_crowd = len(points) > CROWD
    ax.plot(
        *points.T, "s", ms=1.3 if is_crowd else 3.6, color=style.INK, mec="white", mew=0 if is_crowd else 0.5, zorder=4
    )
    pickups = rails["station_nodes"]
    neighbour = dict(rails["edges"])
    outward = points - nodes[pickups]
    on_rail = ~outward.any(axis=1)
    outward[on_rail] = (points - nodes[[neighbour.get(node, node) for node in pickups]])[on_rail]
    order = list(np.argsort(-np.array(plant["loads"]), kind="stable"))
    if is_crowd:
        # The busiest station of each neighbourhood, so that the names serve as landmarks.
        cells = (points - points.min(axis=0)) // (np.ptp(points, axis=0).max() / 4.001 or 1)
        order = [order[k] for k in sorted(np.unique(cells[order], axis=0, return_index=True)[1])][:_NAMED_IN_A_CROWD]
    names, size = [plant["ids"][k] for k in order], 8 if len(points) <= 30 else 7
    ax.add_artist(Labels(names, points[order], np.sign(outward[order]), _both_ways(rails)[0], size))
