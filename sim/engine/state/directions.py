"""Single track: a vehicle claims its direction on the whole of its route before it leaves the siding."""

from dataclasses import dataclass
from functools import lru_cache

import simpy

from ots.track import Track
from sim.engine.state.vehicle import Story, Vehicle

REMEMBERED_ROUTES = 10_000


@dataclass(eq=False, slots=True)
class _Route:
    """`along` has a bit for each edge that is still ahead, and `against` for the route's rails the other way."""

    vehicle: Vehicle
    edges: list[int]
    along: int
    against: int
    seconds: float
    is_granted: bool = False
    # When it should end, if granted. Until then, when the granted routes that oppose it should.
    until_s: float = 0.0


class Directions:
    """A route is granted when it opposes no granted one. Waiting routes go oldest first, with two exceptions.

    Strict turns would reverse a busy rail for every vehicle. So when a waiting route is granted, those that
    can go with it do, ahead of any that came after it. And a new route goes at once if it should be over
    before any that it opposes could start.
    """

    def __init__(self, env: simpy.Environment, track: Track) -> None:
        self._env = env
        self._path = lru_cache(REMEMBERED_ROUTES)(self._find_path)
        opposite = [k if other is None else other for k, other in enumerate(track.opposites)]
        self._bits = [1 << k for k in range(len(track.edges))]
        self._opposite_bits = [0 if other == k else 1 << other for k, other in enumerate(opposite)]
        # A rail goes by the lower number of its two edges.
        self._rail = [min(pair) for pair in enumerate(opposite)]
        self._claims = [0] * len(track.edges)
        self._uses = [0] * len(track.edges)
        self._granted: dict[Vehicle, _Route] = {}
        self._waiting: dict[Vehicle, _Route] = {}
        # The edges that are claimed, those on waiting routes, and those whose release may let one of them go.
        self._claimed = self._wanted = self._watched = 0

    def claim(self, vehicle: Vehicle, goal: int, edges: list[int], seconds: float) -> Story[bool]:
        """Wait for a route that takes `seconds` to drive. False means that the vehicle got another goal first."""
        along, against = self._path(tuple(edges))
        route, end_s = _Route(vehicle, edges, along, against, seconds), self._env.now + seconds
        if not against & self._claimed and (
            not against & self._wanted or all(end_s <= other.until_s for other in _opposing(route, self._waiting))
        ):
            self._grant(route)
            return True
        route.until_s = max([0.0] + [other.until_s for other in self._granted.values() if other.along & against])
        opposed, opposite_bits = against & (self._claimed | self._wanted), self._opposite_bits
        contested = [self._rail[edge] for edge in edges if opposite_bits[edge] & opposed]
        vehicle.held_by = max(contested, key=self._uses.__getitem__)
        self._keep_waiting(route)
        while not route.is_granted and vehicle.goal == goal:
            yield vehicle.sleep(self._env, lambda: self._ahead_of(route))
        if not route.is_granted:
            del self._waiting[vehicle]
            self._review()
        return route.is_granted

    def _find_path(self, edges: tuple[int, ...]) -> tuple[int, int]:
        return sum(self._bits[edge] for edge in edges), sum(self._opposite_bits[edge] for edge in edges)

    def is_waiting(self, vehicle: Vehicle) -> bool:
        return vehicle in self._waiting

    def release(self, vehicle: Vehicle, edge: int) -> None:
        route, bit = self._granted[vehicle], self._bits[edge]
        route.along ^= bit
        if not route.along:
            del self._granted[vehicle]
        self._claims[edge] -= 1
        if not self._claims[edge]:
            self._claimed ^= bit
            if self._watched & bit:
                self._review()

    def _review(self) -> None:
        waiting, self._waiting = list(self._waiting.values()), {}
        self._wanted = self._watched = 0
        granted: list[_Route] = []
        for k, route in enumerate(waiting):
            if route.is_granted:
                continue
            if route.against & (self._claimed | self._wanted):
                self._keep_waiting(route)
                continue
            for other in waiting[k:]:
                if not (other.is_granted or other.against & (self._claimed | self._wanted)):
                    self._grant(other)
                    granted.append(other)
        granted.sort(key=lambda route: -route.until_s)
        for other in self._waiting.values() if granted else ():
            for route in granted:
                if route.along & other.against:
                    other.until_s = max(other.until_s, route.until_s)
                    break

    def _keep_waiting(self, route: _Route) -> None:
        if not route.against & self._wanted:
            # It needs every opposing edge, so watching any one of them will do.
            opposed = route.against & self._claimed
            self._watched |= opposed & -opposed
        self._wanted |= route.along
        self._waiting[route.vehicle] = route

    def _grant(self, route: _Route) -> None:
        route.is_granted, route.until_s = True, self._env.now + route.seconds
        self._granted[route.vehicle] = route
        self._claimed |= route.along
        claims, uses, rail = self._claims, self._uses, self._rail
        for edge in route.edges:
            claims[edge] += 1
            uses[rail[edge]] += 1
        route.vehicle.rouse()

    def _ahead_of(self, route: _Route) -> list[Vehicle]:
        order = list(self._waiting.items())
        older = dict(order[: order.index((route.vehicle, route))])
        return [other.vehicle for other in _opposing(route, self._granted | older)]


def _opposing(route: _Route, others: dict[Vehicle, _Route]) -> list[_Route]:
    return [other for other in others.values() if other.along & route.against]
