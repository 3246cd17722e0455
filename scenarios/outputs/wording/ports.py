"""Ports and buffers, in words and tables."""

from collections.abc import Iterator

from ots.words import listed, seconds
from scenarios.outputs.wording.figures import Document, plain_seconds

Table = tuple[str, list[str], list[list[str]]]

_MOST_NAMED = 3
LEGEND = (
    "A port is in use from a load's release until its dwell ends, and a buffer place from when a load is sent to it. "
    "A buffer needs the places with which 99% of the loads that come find room."
)


def port_waits(outcome: Document) -> str | None:
    metrics = outcome["metrics"]
    if "port_wait_s" not in metrics or (wait_s := metrics["port_wait_s"]["mean"]) is None:
        return None
    if not wait_s and not metrics["buffered_share"]["mean"]:
        return "Every load finds a free port."
    worst = max(outcome["ports"], key=lambda each: each["wait_s"] or 0)
    return (
        f"Loads also wait {plain_seconds(wait_s)} for a port on average, and 95% at most "
        f"{seconds(metrics['port_wait_p95_s']['mean'])}. The wait is longest at {worst['station']}."
    )


def buffer_needs(outcome: Document) -> str | None:
    used = [each for each in outcome.get("buffers", ()) if each["places_needed"]]
    if not used:
        return None
    share, used = outcome["metrics"]["buffered_share"]["mean"], sorted(used, key=lambda each: -each["places_needed"])
    needs = [f"{each['places_needed']:,} at {each['station']}" for each in used[:_MOST_NAMED]]
    if rest := used[_MOST_NAMED:]:
        needs.append(f"up to {rest[0]['places_needed']:,} at each of the others")
    return f"{share:.0%} of loads are moved twice, which the fleet allows for. Places needed: {listed(needs)}."


def tables(outcome: Document, most: int) -> Iterator[Table]:
    """A title, a header and the fullest rows, for ports and for buffers."""

    def figure(value: float | None, decimals: int = 1) -> str:
        return "-" if value is None else f"{value:,.{decimals}f}"

    def share(value: float | None) -> str:
        return "-" if value is None else f"{value:.0%}"

    ports = [
        [
            *(each["station"], f"{each['ports']:,}", figure(each["in_use"], 2), share(each["full_share"])),
            *(figure(each["wait_s"]), figure(each["wait_p95_s"])),
        ]
        for each in outcome.get("ports", ())
    ]
    buffers = [
        [
            *(each["station"], f"{each['places']:,}", figure(each["mean_use"]), f"{each['peak_use']:,}"),
            *(share(each["turned_away_share"]), figure(each["places_needed"], 0)),
        ]
        for each in outcome.get("buffers", ())
    ]
    for title, header, rows in (
        ("Ports", ["station", "ports", "in use", "loads that find none", "mean wait, s", "p95 wait, s"], ports),
        ("Buffers", ["station", "places", "mean use", "peak use", "turned away", "places needed"], buffers),
    ):
        if rows:
            yield title + f": the {most:,} fullest of {len(rows):,}" * (len(rows) > most), header, rows[:most]
