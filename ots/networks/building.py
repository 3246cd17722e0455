"""From a plan of rails to the track of one plant."""

from collections.abc import Mapping
from dataclasses import replace

from ots.errors import InputError
from ots.networks.graph import graph_of_plan
from ots.networks.placing import place_stations
from ots.networks.plan import RailPlan, Stop, require_size
from ots.networks.survey import survey_plan, survey_track
from ots.plant import Plant
from ots.topology import require_routes
from ots.track import Track


def track_of_plan(plan: RailPlan, plant: Plant, listed: Mapping[str, Stop], *, two_way: bool = False) -> Track:
    """The track, in the plant's unit, once it is found to serve the plant. The plan's account then describes it.

    `listed` has the nodes that the station list names, and `two_way` is for the rails that do not say.
    """
    require_size(len(plan.nodes), stations=len(plant.ids))
    survey_plan(plan, plant.metres_per_unit, two_way)
    graph = graph_of_plan(plan, plant.metres_per_unit, two_way)
    track = graph.track(*place_stations(graph, plan, plant, listed))
    track = replace(track, schematic=True) if plan.schematic else track
    try:
        require_routes(plant, track)
    except InputError as error:
        problem = str(error)
        if not two_way and all(rail.two_way is None for rail in plan.rails):
            problem += " If vehicles drive these rails both ways, set network.two_way = true."
        raise plan.account.refusal(problem) from None
    survey_track(track, plant, plan.account)
    return track
