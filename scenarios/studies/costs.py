"""What a layout and its fleet cost."""

from typing import NamedTuple

import ots
from ots.built import Prices


class Cost(NamedTuple):
    """In the currency of [costs]. Where no fleet meets the target, there is no price for `vehicles` and no total."""

    rail: float
    switches: float
    vehicles: float | None
    total: float | None


def cost_of(found: ots.Evaluation, vehicles: int | None, prices: Prices, is_built: bool) -> Cost:
    """A track that `is_built` has been paid for."""
    rail = 0.0 if is_built else found.rail_length * found.plant.metres_per_unit * prices.rail_per_metre
    switches = 0.0 if is_built else found.track.switches * prices.switch
    if vehicles is None:
        return Cost(rail, switches, None, None)
    return Cost(rail, switches, vehicles * prices.vehicle, rail + switches + vehicles * prices.vehicle)
