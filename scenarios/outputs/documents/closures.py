"""The stretches of the scenario's network that would be missed most."""

from itertools import compress

import sim
from ots.networks.weakest import weakest
from ots.objective import empty_trips
from scenarios.outputs.documents.documents import Document


def closures(comparison: sim.Comparison) -> Document:
    """Each one's `rail` closes it, as an entry of network.closed."""
    if (found := comparison.analytic.get("network")) is None or found.track.is_table:
        return {}
    plant, track = found.plant, found.track
    names = [node.name for node in track.nodes]
    listed = [
        {
            "from": names[track.edges[each.edges[0]].from_node],
            "to": names[track.edges[each.edges[-1]].to_node],
            "rail": [names[node] for node in track.edges[each.edges[0]][:2]],
            "stations_cut_off": list(compress(plant.ids, each.stations)),
            "loads_cut_off": each.loads,
            "added_travel": None if each.loads else each.travel,
        }
        for each in weakest(track, plant, empty_trips(plant, found.layout, found.empty_model))
    ]
    return {"closures": listed}
