"""The kernel's state at the start of a replication."""

from collections.abc import Callable
from dataclasses import MISSING, fields
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ots.compiling.tables import Column, as_python, table
from sim.engine.kernel import calls
from sim.engine.kernel.logbook import COLUMNS, FIRST_MOVED, FULL_ROWS
from sim.engine.kernel.state import NONE, Berth, Exit, Line, Mover, Rails, Station, Step
from sim.engine.rails.laying import lay
from sim.engine.rails.placing import place
from sim.engine.state.design import Design
from sim.engine.state.motion import Motion
from sim.window import Window


class Built(NamedTuple):
    """The `rails` for the kernel, and their `parts` by name, which share their memory."""

    rails: Rails
    parts: dict[str, Any]
    compiled: dict[Callable[..., Any], Callable[..., Any]] | None

    def call(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return self.compiled[function] if self.compiled else function

    def field(self, name: str) -> Any:
        """One field of all vehicles, to read and write by their numbers."""
        return self.parts["movers"][name] if self.compiled else Column(self.rails.movers, name)

    def column(self, name: str) -> Any:
        """The same in a form that gives plain numbers."""
        return self.field(name).data if self.compiled else self.field(name)


def build(
    design: Design, window: Window, uncompiled_s: float, *, passages: bool = False, routes: bool = False
) -> Built:
    """Compiled if that pays, for work that would otherwise take `uncompiled_s`. With `routes`, only to time them."""
    parts, network = _parts(design, window, passages), design.network
    parts["hops"] = network.arrivals if routes else network.hops
    parts["edges"]["stop"] = 0 if routes else network.stop_after
    parts |= {each.name: each.default for each in fields(Rails) if each.default is not MISSING}
    if compiled := calls.KERNEL.load(uncompiled_s):
        values = tuple(parts[each.name] for each in fields(Rails))
        rails = compiled[calls.new](values)
        # The kernel only borrows its arrays, so they must live as long as it does.
        rails.borrowed = values
        return Built(rails, parts, compiled)
    return Built(Rails(*(as_python(each.type, parts[each.name]) for each in fields(Rails))), parts, None)


def _parts(design: Design, window: Window, passages: bool) -> dict[str, Any]:
    network, fleet, traffic, service = design.network, design.fleet, design.traffic, design.service
    track, motion, count = network.track, Motion(fleet), len(design.starts)
    is_shared, edges, nodes = traffic.track != "free", len(track.edges), len(track.nodes)
    # A lone vehicle is in no one's way, so it needs no place on the rail.
    on_rail = design.nodes_on_rail if count > 1 else frozenset()
    is_single = count > 1 and traffic.track == "single" and any(each is not None for each in track.opposites)
    laid = lay(track, fleet.headway_m, fleet.speed, on_rail, is_single, design.is_plain)
    exits, berths = laid.exits if on_rail else table(Exit, 0), service.berths.clip(max=count) * is_shared
    starts, numbers = np.array(design.starts, dtype=np.int64), np.arange(count)
    refuges, pushes = np.full(network.stations, NONE), bool(on_rail) and design.idles_on_rail
    if on_rail and not pushes:
        refuges = np.where(design.stops_on_rail | ~network.is_served, inf, network.metres).argmin(axis=1)
        starts = np.where(design.stops_on_rail[starts], refuges[starts], starts)
    parts: dict[str, Any] = {
        "movers": table(
            Mover,
            count,
            **dict.fromkeys(("number", "first", "step", "last"), numbers),
            **dict.fromkeys(("station", "listed_at", "place"), starts),
            node=np.take(track.delivery_nodes, starts),
            cause=edges + nodes + starts,
        ),
        **dict.fromkeys(("steps", "own_steps"), table(Step, count)),
        **{name: getattr(laid, name).copy() for name in ("edges", "lanes", "gates", "nodes")},
        "exits": exits,
        "stations": table(
            Station,
            network.stations,
            pickup_node=track.station_nodes,
            delivery_node=track.delivery_nodes,
            pickup_hops=nodes * np.searchsorted(network.goals, track.station_nodes),
            delivery_hops=nodes * np.searchsorted(network.goals, track.delivery_nodes),
            obstacle=edges + nodes + np.arange(network.stations),
            is_on_rail=design.stops_on_rail,
            refuge=refuges,
            first_berth=berths.cumsum() - berths,
            berths=berths,
            load_s=service.load_s,
            unload_s=service.unload_s,
        ),
        "berths": table(Berth, int(berths.sum())),
        "lines": table(Line, len(laid.lanes) + network.stations + 1),
    }
    if pushes:
        standing = {k: track.delivery_nodes[at] for k, at in enumerate(design.starts) if design.stops_on_rail[at]}
        place(laid, standing, design.hub, fleet.headway_m, parts)
    return parts | {
        "detour_hops": np.zeros(nodes, np.int32),
        "path": np.zeros(4 * edges + 2, np.int64),
        "slow_m": np.zeros(4 * edges + 2),
        "agenda": np.zeros(count, np.int64),
        "agenda_s": np.full(count, inf),
        "news": np.zeros(FIRST_MOVED + count, np.int64),
        "log": np.empty(COLUMNS * (FULL_ROWS + 4 * edges + 2 * count + 2)),
        "blamed_s": np.zeros(edges + nodes + network.stations),
        "edge_trips": np.zeros(2 * edges, np.int64),
        "headway_m": float(fleet.headway_m),
        "speed": float(fleet.speed),
        "rise": motion.rise,
        "fall": motion.fall,
        "move_up_s": float(motion.seconds(fleet.headway_m)),
        "curve_speed": float(fleet.curve_speed or inf),
        "curve_radius": float(fleet.curve_radius),
        "handling_s": float(service.load_s.mean() + service.unload_s.mean()) / 2,
        "start_s": float(window.start_s),
        "end_s": float(window.end_s),
        "is_shared": is_shared,
        "is_single": is_single,
        "is_adaptive": is_shared and count > 1 and traffic.routing == "adaptive" and not design.is_plain,
        "is_tree": design.is_plain,
        "is_lone": count == 1,
        "pushes": pushes,
        "has_passages": passages,
        "used_steps": count,
    }
