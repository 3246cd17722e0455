"""How a vehicle speeds up, cruises and brakes."""

from math import sqrt

import numpy as np

from ots.arrays import Floats
from sim.settings.fleet import Fleet


class Motion:
    """Constant acceleration and braking. Reaching a speed v takes `rise` * v² metres, and losing it `fall` * v²."""

    def __init__(self, fleet: Fleet) -> None:
        self.speed = fleet.speed
        self.rise = 0.5 / fleet.acceleration if fleet.acceleration else 0.0
        self.fall = 0.5 / fleet.deceleration if fleet.deceleration else 0.0

    def seconds(self, metres: float, limit: float | None = None) -> float:
        """From rest to rest."""
        ramps, speed = self.rise + self.fall, limit or self.speed
        if ramps * speed * speed > metres:
            return 2 * sqrt(ramps * metres)
        return metres / speed + ramps * speed

    def through(self, metres: Floats, limits: Floats, speed: float = 0.0) -> tuple[Floats, Floats, Floats]:
        """The place, time and speed at each node of the quickest drive to rest that keeps each edge's limit."""
        rise, fall = self.rise, self.fall
        at_m, times_s, squares = np.zeros((3, len(metres) + 1))
        metres.cumsum(out=at_m[1:])
        tops = limits * limits
        np.minimum(tops[1:], tops[:-1], out=squares[1:-1])
        squares[0] = min(speed * speed, tops[0])
        if rise:
            gained = at_m / rise
            squares = np.minimum.accumulate(squares - gained) + gained
        if fall:
            lost = at_m / fall
            squares = np.minimum.accumulate((squares + lost)[::-1])[::-1] - lost
        squares = np.abs(squares)
        speeds = np.sqrt(squares)
        if not rise + fall:
            (metres / limits).cumsum(out=times_s[1:])
            return at_m, times_s, speeds
        # How far the edge would be if it began and ended at rest.
        whole_m = metres + rise * squares[:-1] + fall * squares[1:]
        peaks = np.sqrt(np.minimum(tops, whole_m / (rise + fall)))
        (whole_m / peaks + (rise + fall) * peaks - 2 * (rise * speeds[:-1] + fall * speeds[1:])).cumsum(out=times_s[1:])
        return at_m, times_s, speeds

    def restart_s(self, speed: float, delay_s: float) -> float:
        """What it costs to get back to speed after being held up for that long."""
        return self.rise * (speed - self.slowed(speed, delay_s)) ** 2 / speed if speed > 0 else 0.0

    def slowed(self, speed: float, delay_s: float) -> float:
        """The speed at a node of a vehicle that brakes so as to get there `delay_s` later."""
        return max(0.0, speed - sqrt(speed * delay_s / self.fall)) if self.fall else 0.0


class Profile:
    """The quickest run from `from_m` along a route, passed at `time_s` with `speed`, to rest at `end_m`."""

    __slots__ = ("_cruise_s", "_fall", "_peak", "_rise", "brake_m", "cruise_m", "end_m", "end_s", "top_speed")

    def __init__(self, motion: Motion, time_s: float, from_m: float, speed: float, end_m: float) -> None:
        rise, fall, peak = motion.rise, motion.fall, motion.speed
        self._rise, self._fall, self.top_speed, self.end_m = rise, fall, peak, end_m
        metres = end_m - from_m if end_m > from_m else 0.0
        if fall * speed * speed > metres:
            # Sent to a station that is nearer than its braking distance.
            speed = sqrt(metres / fall)
        if (rise + fall) * peak * peak > metres + rise * speed * speed:
            peak = sqrt((metres + rise * speed * speed) / (rise + fall))
        self._peak = peak
        self.cruise_m = from_m + rise * (peak * peak - speed * speed)
        self.brake_m = end_m - fall * peak * peak
        self._cruise_s = time_s + 2 * rise * (peak - speed)
        self.end_s = self._cruise_s + (self.brake_m - self.cruise_m) / peak + 2 * fall * peak if metres else time_s

    def time_at(self, at_m: float) -> float:
        """Past the end, the vehicle is leaving the rail, which it does at full speed."""
        if at_m >= self.end_m:
            return self.end_s + (at_m - self.end_m) / self.top_speed
        if at_m > self.brake_m:
            return self.end_s - 2 * sqrt(self._fall * (self.end_m - at_m))
        if at_m >= self.cruise_m:
            return self._cruise_s + (at_m - self.cruise_m) / self._peak
        return self._cruise_s - 2 * self._rise * (self._peak - self.speed_at(at_m))

    def speed_at(self, at_m: float) -> float:
        if at_m > self.brake_m:
            return sqrt((self.end_m - at_m) / self._fall) if at_m < self.end_m else 0.0
        if at_m >= self.cruise_m or not self._rise:
            return self._peak
        return sqrt(max(0.0, self._peak * self._peak - (self.cruise_m - at_m) / self._rise))
