"""What an engine is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ots.arrays import Bools, Floats
from ots.requests import Requests
from sim.engine.state.network import Network
from sim.settings.fleet import Fleet
from sim.settings.stations import Service
from sim.settings.traffic import Traffic

# What the kernel takes for an edge, if it is not compiled.
_UNCOMPILED_EDGE_S = 20e-6
_SAMPLE = 20


@dataclass(frozen=True, eq=False)
class Design:
    """What every replication shares. Vehicle v starts at `starts[v]`, and idle ones expect these `pickups`."""

    network: Network
    fleet: Fleet
    traffic: Traffic
    starts: Sequence[int]
    pickups: Floats
    service: Service

    @property
    def hub(self) -> int:
        """A node that every loop with loads can reach."""
        return self.network.track.station_nodes[int(self.pickups.argmax())]

    @cached_property
    def stops_on_rail(self) -> Bools:
        """For each station. One that shares a node with a siding uses that too, and free track has no stops."""
        track, on_rail = self.network.track, self.service.on_rail & (self.traffic.track != "free")
        nodes = np.array([track.station_nodes, track.delivery_nodes])
        while (shares := on_rail & np.isin(nodes, nodes[:, ~on_rail]).any(axis=0)).any():
            on_rail = on_rail & ~shares
        return on_rail

    @property
    def nodes_on_rail(self) -> frozenset[int]:
        track = self.network.track
        return frozenset(np.array([track.station_nodes, track.delivery_nodes])[:, self.stops_on_rail].ravel().tolist())

    @property
    def idles_on_rail(self) -> bool:
        """Whether idle vehicles are pushed along. Otherwise one that is in the way leaves for the nearest siding."""
        on_rail = self.stops_on_rail[self.network.is_served]
        return bool(on_rail.any() if self.traffic.stops == "on-rail" else on_rail.all())

    @property
    def is_plain(self) -> bool:
        """Whether no vehicle can come round to where it was, and none stops on the rail."""
        return self.network.is_tree and not self.stops_on_rail.any()

    def uncompiled_s(self, requests: Requests) -> float:
        """About how long the kernel would take to drive these loads as plain Python. Empty trips double the edges."""
        pairs = zip(requests.origins[:_SAMPLE].tolist(), requests.destinations[:_SAMPLE].tolist(), strict=True)
        edges = [1 + len(self.network.track.route_edges(*pair)) for pair in pairs]
        return 2 * _UNCOMPILED_EDGE_S * len(requests.times_s) * sum(edges) / max(1, len(edges))
