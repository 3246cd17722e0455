"""The kernel's state at the start of a replication."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any

import numpy as np

from ots.compiling.kernel import Calls
from ots.compiling.tables import State, copied, table
from ots.track import LEAST_TURN
from sim.engine.kernel import calls
from sim.engine.kernel.logbook import COLUMNS, FIRST_MOVED, FULL_ROWS
from sim.engine.kernel.state import NONE, Berth, Exit, Line, Mover, Rails, Station, Status, Step
from sim.engine.rails.laying import lay
from sim.engine.rails.placing import place
from sim.engine.state.design import Design
from sim.engine.state.motion import Motion
from sim.window import Window


class RailState(State):
    """The kernel's `Rails` for one replication, and the calls that act on them."""

    def __init__(self, parts: dict[str, Any], compiled: Calls | None) -> None:
        super().__init__(Rails, parts, compiled=compiled is not None)
        self._calls = compiled or {}
        self.add_steps()

    def bound(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """One of the kernel's calls, without its first argument. It keeps this object, and so its memory, alive."""
        call = partial(self._calls.get(function, function), self.handle)
        call.state = self  # type: ignore[attr-defined]
        return call

    def vehicles(self, attribute: str) -> Any:
        """One attribute of all vehicles, to read and write by their numbers."""
        return self.column("movers", attribute)

    def add_steps(self) -> None:
        """Make room for the routes that one more event can plan."""
        self.reserve("steps", self.number("status", "used_steps"), self.parts["spare_steps"])


def build(
    design: Design, window: Window, uncompiled_s: float, *, passages: bool = False, routes: bool = False
) -> RailState:
    """Compiled if that pays, for work that would otherwise take `uncompiled_s`. With `routes`, only to time them."""
    parts, network = _parts(design, window, passages), design.network
    parts["hops"] = network.arrivals if routes else network.hops
    parts["edges"]["stop"] = 0 if routes else network.stop_after
    return RailState(parts, calls.KERNEL.load(uncompiled_s))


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
        "steps": table(Step, count),
        **{name: copied(getattr(laid, name)) for name in ("edges", "lanes", "gates", "nodes")},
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
    longest_path = 4 * edges + 2
    return parts | {
        "detour_hops": np.zeros(nodes, np.int32),
        "path": np.zeros(longest_path, np.int64),
        "slow_m": np.zeros(longest_path),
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
        "least_turn": LEAST_TURN,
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
        "status": table(Status, 1, used_steps=count)[0],
        # A plan has at most four steps for each edge of the path. A vehicle's block is under twice its longest plan,
        # and at least twice its last block, so all those of one event sum to under four such plans.
        "spare_steps": 4 * (4 * longest_path + 1),
    }
