"""How a vehicle speeds up, cruises and brakes."""

from math import sqrt

from sim.settings.fleet import Fleet


class Motion:
    """Constant acceleration and braking. Reaching a speed v takes `rise` * v² metres, and losing it `fall` * v²."""

    def __init__(self, fleet: Fleet) -> None:
        self.speed = fleet.speed
        self.rise = 0.5 / fleet.acceleration if fleet.acceleration else 0.0
        self.fall = 0.5 / fleet.deceleration if fleet.deceleration else 0.0
        self._ramps = ramps = self.rise + self.fall
        self._ramps_m, self._ramps_s = ramps * self.speed * self.speed, ramps * self.speed

    def seconds(self, metres: float) -> float:
        """From rest to rest."""
        return 2 * sqrt(self._ramps * metres) if self._ramps_m > metres else metres / self.speed + self._ramps_s
