"""How a vehicle speeds up, cruises and brakes."""

from math import sqrt

from sim.settings.fleet import Fleet


class Motion:
    """Constant acceleration and braking. Reaching a speed v takes `rise` * v² metres, and losing it `fall` * v²."""

    def __init__(self, fleet: Fleet) -> None:
        self.speed = fleet.speed
        self.rise = 0.5 / fleet.acceleration if fleet.acceleration else 0.0
        self.fall = 0.5 / fleet.deceleration if fleet.deceleration else 0.0

    def seconds(self, metres: float) -> float:
        """From rest to rest."""
        ramps, speed = self.rise + self.fall, self.speed
        if ramps * speed * speed > metres:
            return 2 * sqrt(ramps * metres)
        return metres / speed + ramps * speed
