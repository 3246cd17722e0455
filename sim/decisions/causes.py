"""Why more vehicles do not help."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ots.words import count, number, seconds
from sim.decisions import remedies
from sim.decisions.feasibility import ROUGH, Judgement, Store
from sim.decisions.readings import Reading
from sim.decisions.remedies import Finding, Remedy
from sim.decisions.search import overloaded_berth
from sim.decisions.sizing import Cause, Sizing
from sim.results.hours import p95
from sim.results.outcome import Outcome
from sim.runs.jams import advised_ports
from sim.runs.setup import Setup

# Vehicles that are blocked for more than this share of their time are not too few.
_JAMMED = 0.25


def find_cause(store: Store, setup: Setup, sizing: Sizing, *, is_complete: bool) -> Cause:
    """Why no size meets the target, and a remedy that was tried. `is_complete` means that no larger fleet would do."""
    inquiry = _Inquiry(store, setup, sizing)
    return inquiry.evident() or inquiry.by_elimination(is_complete)


@dataclass(frozen=True)
class _Inquiry:
    store: Store
    setup: Setup
    sizing: Sizing

    def evident(self) -> Cause | None:
        """What the chart, or the sizes that were tried, already show."""
        setup, sizing, largest = self.setup, self.sizing, self.sizing.sizes[-1]
        if berth := overloaded_berth(setup):
            berths = int(berth.ratio * setup.service.berths[setup.plant.ids.index(berth.place)]) + 1
            remedy = self._remedy([remedies.more_berths(setup, berth.place, berths)]).text
            return Cause("berth", berth.place, f"The bottleneck is a berth: {berth.text} {remedy}")
        if cause := self._ports(sizing.jammed or largest):
            return cause
        if sizing.outserved_by(sizing.nearest):
            best, larger = sizing.best, sizing.judgements[sizing.nearest].outcome
            own_s, other_s = (number(each.metrics["delivery_s"].mean or 0, 3) for each in (best, larger))
            return Cause(
                "rail",
                None,
                f"The track is the limit: {best.vehicles:,} vehicles serve best, at {own_s} s a delivery, but are "
                f"{best.metrics['available_utilization'].mean:.0%} busy. More only get in each other's way: "
                f"{larger.vehicles:,} take {other_s} s. {self._unblock(larger).text}",
            )
        if close := [size for size, each in sizing.judgements.items() if each.verdict == "close"]:
            return Cause("chance", None, f"A fleet of {close[0]:,} is too close to call. Raise simulation.hours.")
        is_full = setup.traffic.stops == "on-rail" and largest.vehicles >= setup.most_vehicles
        if is_full and (largest.metrics["blocked_share"].mean or 0) <= _JAMMED:
            room = f"The track has room for only {count(largest.vehicles, 'vehicle')} with stops on the rail."
            return Cause("rail", None, f"{room} {self._unblock(largest).text}")
        return None

    def _ports(self, outcome: Outcome) -> Cause | None:
        """Ports that cannot keep up, or for which loads wait so long that they are delivered late."""
        needed, text = outcome.ports_needed, f"More vehicles are not the cure: {outcome.overload}"
        if not needed and outcome.stable and "port_wait_s" in outcome.metrics:
            found, ports = self.sizing.judgements[outcome.vehicles], outcome.ports
            late = [each for each in found.readings if each.verdict == "missed"]
            if late and all(each.metric == "delivery_p95_s" for each in late):
                slow = ports[ports["wait_p95_s"] > 0].sort_values("wait_s", ascending=False)
                if not slow.empty and (transit_s := outcome.metrics["transit_p95_s"].mean or 0) <= late[0].limit:
                    needed = advised_ports(slow, ample=True)
                    text = (
                        f"The cause is the wait for a port, longest at station {next(iter(needed))}: without it, 95% "
                        f"of loads would be delivered within {seconds(transit_s)}."
                    )
        if not needed:
            return None
        return Cause(
            "port", next(iter(needed)), f"{text} {self._remedy([remedies.more_ports(self.setup, needed)]).text}"
        )

    def by_elimination(self, is_complete: bool) -> Cause:
        """Take the largest fleet, and remove one hindrance after another."""
        setup, largest = self.setup, self.sizing.sizes[-1]
        free, fleet = self.sizing.judgements[largest.vehicles], count(largest.vehicles, "vehicle")

        def without(**changes: object) -> Judgement:
            nonlocal setup
            setup = setup.changed(**changes)
            return self.store.test(setup, largest.vehicles, policy=ROUGH)

        if setup.traffic.track != "free":
            is_behind, gap = min(each.shortfall for each in self.sizing.judgements.values())
            free = without(traffic=replace(setup.traffic, track="free", stops="siding"))
            if not largest.blocking.empty and (free.holds or free.shortfall < (is_behind, gap / 2)):
                result = "would do" if free.holds else "would keep up" if is_behind else "would do twice as well"
                # The fleet whose figures are shown names the place, so that there is one diagnosis.
                blocked = largest if self.sizing.best.blocking.empty else self.sizing.best
                return self._bottleneck(blocked, f"With no one in their way, {fleet} {result}.")
        if setup.fleet.mtbf_hours is not None and is_complete:
            free = without(fleet=replace(setup.fleet, mtbf_hours=None, mttr_minutes=None))
            if free.holds:
                remedy = self._remedy(remedies.for_breakdowns(self.setup)).text
                return Cause("breakdowns", None, f"The cause is breakdowns: without them, {fleet} would do. {remedy}")
        has_spare = is_complete or (free.outcome.metrics["utilization"].mean or 0) <= 0.5
        for reading in free.readings if has_spare else ():
            if reading.metric != "utilization" and (drive_s := self._drive_s(free.outcome, reading)) > reading.limit:
                where = "the load" if reading.station is None else f"station {reading.station}"
                job = "the job itself" if reading.metric == "delivery_p95_s" else f"the drive to {where}"
                return Cause(
                    "travel",
                    reading.station,
                    f"The cause is travel time alone: with {fleet} and no one in their way, {job} takes "
                    f"{drive_s:,.1f} s at the 95th percentile. {self._remedy(remedies.for_travel(self.setup)).text}",
                )
        if has_spare and not free.outcome.stable:
            text = f"The cause is the dispatch rule, which leaves loads waiting even with {fleet}."
            return Cause("dispatch", None, f"{text} {self._remedy(remedies.for_dispatch(self.setup)).text}")
        return Cause("vehicles", None, "These fleets are too small. Try larger ones, or ease the target.")

    def _drive_s(self, outcome: Outcome, reading: Reading) -> float:
        """The reading, had every load been given a vehicle at once."""
        hours, station = outcome.pooled, reading.station
        loads = hours.chosen(
            None if station is None else self.setup.plant.ids.index(station), "urgent" in reading.metric
        )
        if reading.hour is not None and (in_hour := loads & (hours.numbers[hours.slots] == reading.hour)).any():
            loads = in_hour
        carried_s = hours.carries_s if reading.metric == "delivery_p95_s" else 0
        return p95((hours.fetches_s + carried_s)[loads])

    def _bottleneck(self, outcome: Outcome, evidence: str) -> Cause:
        kind, place, share = outcome.blocking.iloc[0][["kind", "name", "share"]]
        remedy, text = self._unblock(outcome)
        if remedy == remedies.sidings(self.setup):
            best = self.sizing.judgements[self.sizing.best.vehicles]
            result = f"at best, with {count(best.outcome.vehicles, 'vehicle')}, {best.text()}"
            return Cause("stops", None, f"The cause is stopping on the rail: {result}. {text}")
        blame = f"{kind} {place} causes {share:.0%} of the blocked time. {evidence} {text}"
        if kind == "station":
            return Cause("berth", place, f"The bottleneck is a berth: {blame}")
        return Cause("rail", place, f"The bottleneck is a stretch of rail: {blame}")

    def _unblock(self, outcome: Outcome) -> Finding:
        station = next((row.name for row in outcome.blocking.head(1).itertuples() if row.kind == "station"), None)
        return self._remedy(remedies.for_blocking(self.setup, None if station is None else str(station)))

    def _remedy(self, ideas: Iterable[Remedy]) -> Finding:
        return remedies.best_remedy(self.store, self.setup, self.sizing, list(ideas))
