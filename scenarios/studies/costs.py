"""What must be hung for a layout, and what that and its fleet cost."""

from typing import NamedTuple

import ots
import sim
from ots.built import Built, Prices, built
from scenarios.inputs.schema import Settings
from sim.settings.stations import Service


class Cost(NamedTuple):
    """In the currency of [costs]. Without a fleet that meets the target, there is no price for it and no total."""

    rail: float
    switches: float
    vehicles: float | None
    total: float | None


def hung(track: ots.Track, plant: ots.Plant, settings: Settings | None) -> Built:
    if settings is None:
        return built(track)
    on_rail = Service.of(plant, settings.fleet, settings.traffic, settings.stations).on_rail
    return built(track, single=settings.traffic.track == "single", on_rail=on_rail)


def cost_of(new: Built, to_buy: int | None, prices: Prices, traffic: sim.Traffic) -> Cost:
    rail, switches = prices.rail(new, single=traffic.track == "single"), new.switches * prices.switch
    if to_buy is None:
        return Cost(rail, switches, None, None)
    return Cost(rail, switches, to_buy * prices.vehicle, rail + switches + to_buy * prices.vehicle)
