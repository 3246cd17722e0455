"""What a search, a simulation and a sizing have found."""

from collections.abc import Iterator, Sequence

from ots.spines.search import GAP
from ots.words import count, number, seconds
from scenarios.outputs.wording.figures import Document, busy, plain_seconds

_MOST_LISTED = 5
_CURES = {
    "station": "Vehicles queue for its berths: add one beside the rail, and run again to see if that helps.",
    "switch": "Routes meet there, and pass one vehicle at a time.",
    "lift": "Vehicles wait for its one car.",
}


def proof(search: Document) -> str:
    moves = search["history"]
    if search["lower_bound"] is not None:
        took, gap = f"{number(search['seconds'], 2)} s", search["gap"] or 0
        bound = number(search["lower_bound"], 5)
        claim = f"Proven in {took}" if search["proven"] else f"NOT PROVEN after {took}"
        rest = f" The gap is {100 * gap:.2g}%." if gap > GAP else ""
        return f"{claim}: no double spine within the limits has a Z below {bound}.{rest}"
    if search["stopped_by"] is None:
        return "A single spine is best at the weighted median, or as near as allowed; there is no branching to search."
    text = (
        f"Tabu search made {count(len(moves), 'move')}. It is a heuristic: the exact method may find a better layout."
    )
    if search["stopped_by"] == "max_iterations" and len(moves) > 1 and moves[-1]["best"] < moves[-5:][0]["best"]:
        layout = search["best"]["layout"]
        more = 2 * max(len(moves), len(layout["x_stations"]) + len(layout["y_stations"]))
        text += f" It was still improving when it reached its limit. Try --set optimize.tabu.max_iterations={more}"
    return text


def method(outcomes: Sequence[Document], settings: Document) -> str:
    runs, hours, warmups = (
        " to ".join(dict.fromkeys(number(pick(each[key] for each in outcomes), 4) for pick in (min, max)))
        for key in ("replications", "hours", "warmup_hours")
    )
    requests = "logged" if settings["demand"]["log"] else settings["demand"]["arrivals"]
    return (
        f"{runs} replication{'s' * (runs != '1')} of {hours} h after {warmups} h of warm-up, {requests} requests, "
        f"seed {settings['simulation']['seed']}." + (" ± is the 95% interval." if runs != "1" else "")
    )


def service(outcome: Document, subject: str = "Loads") -> str | None:
    wait_s, p95_s = (outcome["metrics"][name]["mean"] for name in ("wait_s", "wait_p95_s"))
    if wait_s is None or p95_s is None:
        return None
    share = " of their time in working order" if outcome["metrics"]["down_share"]["mean"] else ""
    is_judged = any(each["metric"] == "delivery_p95_s" for each in outcome.get("readings", ()))
    delivered = f"95% are delivered within {seconds(outcome['metrics']['delivery_p95_s']['mean'])}. " * is_judged
    return (
        f"{subject} wait {plain_seconds(wait_s)} on average, and 95% of them at most {seconds(p95_s)}. {delivered}"
        f"The vehicles are busy {busy(outcome['metrics']):.0%}{share or ' of the time'}."
    )


def worst_hour(outcome: Document) -> str | None:
    """The wait and the utilisation, each in the hour in which it is judged, or else in that of the longest waits."""
    if (hour := outcome.get("worst_hour")) is None:
        return None
    peaks = {
        each["metric"]: each for each in outcome.get("readings", ()) if each["hour"] is not None and not each["station"]
    }
    wait, used = (peaks.get(key, {"hour": hour["hour"], "value": hour[key]}) for key in ("wait_p95_s", "utilization"))
    names = [hour["name"] if each["hour"] == hour["hour"] else f"hour {each['hour']:,}" for each in (wait, used)]
    if names != [hour["name"]] * 2:
        return (
            f"At worst, 95% of loads wait at most {seconds(wait['value'])} in {names[0]}, and the "
            f"vehicles are {used['value']:.0%} busy in {names[1]}."
        )
    return (
        f"The worst hour is {hour['name']}: 95% of loads wait at most {seconds(wait['value'])}, and the "
        f"vehicles are {used['value']:.0%} busy."
    )


def starved(outcome: Document, settings: Document) -> str | None:
    cure = " Under `assign` dispatch, a load gains weight as it waits." * (settings["traffic"]["dispatch"] != "assign")
    names = ", ".join(outcome["starved"][:_MOST_LISTED])
    return f"Loads wait far longer than elsewhere at {names}.{cure}" if names else None


def matters(place: Document, vehicles: int) -> bool:
    """Whether a place holds up enough to be worth a cure: a hundredth of the fleet, or half a vehicle."""
    return bool(place["vehicles_held"] >= min(0.01 * vehicles, 0.5))


def bottleneck(outcome: Document) -> str | None:
    if (place := outcome["bottleneck"]) is None:
        return None
    cure = _CURES.get(place["kind"], "Vehicles wait for that stretch of rail.")
    cure = cure if matters(place, outcome["vehicles"]) else "That is too little to need a cure."
    cost = f"{place['vehicles_held'] / outcome['vehicles']:.1%} of the time of {count(outcome['vehicles'], 'vehicle')}"
    return f"The bottleneck is {place['kind']} {place['name']}, which costs {cost}. {cure}"


def gap(outcome: Document) -> str | None:
    """Why the simulation drives more than the plan."""
    theory, empty = outcome["estimate"], outcome["metrics"]["empty_m_per_load"]["mean"]
    if not outcome["stable"] or empty is None:
        return None
    planned = theory["loaded_m_per_load"] + theory["optimal_empty_m_per_load"]
    if share := outcome["metrics"].get("buffered_share", {}).get("mean"):
        return (
            f"The plan moves each load once, and ignores timing. In the simulation, {share:.0%} of loads go by way of "
            "a buffer, and a dispatcher must send a vehicle that is free now. Size the fleet from the simulation."
        )
    if empty - theory["optimal_empty_m_per_load"] <= 0.02 * planned:
        return "Here the dispatcher drives about as little as the optimal plan."
    return (
        "The gap is empty travel. The plan ignores timing and moves only each station's surplus of vehicles, so "
        f"{theory['ready_share']:.1%} of loads find a vehicle at their own station. A dispatcher must send one that is "
        f"free now: in the simulation, {outcome['metrics']['ready_share']['mean']:.1%} find one there. "
        "Size the fleet from the simulation, not from the plan."
    )


def fleet_notes(fleet: Document) -> Iterator[str]:
    """What stands under the table of sizes."""
    if behind := [size["vehicles"] for size in fleet["sizes"] if not size["stable"]]:
        yield f"An unstable fleet falls behind, so it has no mean wait. The largest that does is {behind[-1]:,}."
    if any(size["verdict"] == "close" for size in fleet["sizes"]):
        yield "A close size has a figure too near its limit to say on which side it lies, so it is not recommended."
    yield (
        f"Lower bound: no fewer than {count(fleet['lower_bound'], 'vehicle')} can keep up. For the limit on "
        f"utilisation alone, formulas give {fleet['estimates']['optimal']:,} with the optimal empty flows and "
        f"{fleet['estimates']['proportional']:,} with the proportional ones (fcfs)."
    )
    yield from filter(None, (fleet["saturation"], fleet.get("freaks")))


def enlarged(validation: Document, vehicles: int | None) -> str | None:
    if vehicles in (None, validation["vehicles"]):
        return None
    return (
        f"The formulas need a fleet that keeps up under fcfs, so for those it was enlarged from {vehicles:,} to "
        f"{validation['vehicles']:,}."
    )
