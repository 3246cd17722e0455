"""Random controller exports, with the requests that they stand for."""

import csv
import io
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from ots.tables.columns import line

IDS = ["Alder", "Birch", "Cedar", "Dogwood"]
STAMPS = [
    *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d/%m/%y %H:%M:%S"),
    *("%Y%m%d%H%M%S", "%Y%m%dT%H%M%S", "%Y%m%d %H%M%S", "%d-%b-%y %I.%M.%S.%f %p", "%Y-%m-%d-%H.%M.%S.%f"),
    *("%Y-%m-%d %H:%M:%S %Z", "%Y-%m-%dT%H:%M:%S%z", "%a %b %d %H:%M:%S %Y", "%B %d, %Y %H:%M:%S", "%y%m%d%H%M%S"),
    *("unix", "unix ms", "serial"),
]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%Y"]
CLOCKS = ["%H:%M:%S", "%I:%M:%S %p", "%H.%M.%S", "%H%M%S", "unpadded"]
ENDS = [("from", "to"), ("SRC", "DST"), ("Source_Eqp", "Dest_Eqp"), ("pickup_id", "delivery_id"), ("Von", "Nach")]
TIMES = ["time", "Timestamp", "creation_time", "Requested at", "REQ_DTTM", "Zeitstempel", "OrderTime"]
PAIRS = [("Date", "Time"), ("Start Date", "Start Time"), ("Creation Date", "Time"), ("Datum", "Uhrzeit")]
EXTRAS = ["status", "priority", "lot", "events", "finish", "duration", "vehicle", "order", "distance", "placeholder"]


def spelt(moment, style):
    if style.startswith("unix"):
        return str(int(moment.timestamp()) * (1000 if "ms" in style else 1))
    if style == "serial":
        return f"{(moment.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1):.10f}"
    return moment.strftime("%H%M%S").lstrip("0") or "0" if style == "unpadded" else moment.strftime(style)


def random_export(seed):
    """The text, the seconds, origin, destination and urgency of each real load, and what its owner would choose."""
    rng = random.Random(seed)
    extras = set(rng.sample(EXTRAS, rng.randint(0, 5)))
    styles = [rng.choice(DATES), rng.choice(CLOCKS)] if rng.random() < 0.35 else [rng.choice(STAMPS)]
    crosses_change = rng.random() < 0.15 and not extras & {"events", "status", "lot", "placeholder"}
    start = datetime(2026, rng.choice([1, 2, 6, 7, 12]), rng.randint(1, 27), rng.randrange(24), tzinfo=UTC)
    count, gap = rng.randint(12, 80), rng.choice([60, 600, 5000])
    if crosses_change:
        start, count, gap = datetime(2026, *rng.choice([(3, 28), (10, 24)]), 22, tzinfo=UTC), 80, 600

    def name(*usual):
        """Half the columns have a name that tells nothing."""
        return rng.choice([rng.choice(usual), f"F{len(names) + 1}"])

    names = {"time": list(rng.choice(PAIRS)) if len(styles) == 2 else [rng.choice(TIMES)], "ends": rng.choice(ENDS)}
    for extra, usual in {
        "status": ("Status", "Result"),
        "priority": ("Priority", "Class"),
        "lot": ("lot", "Carrier ID"),
        "job": ("Job", "CommandID"),
        "event": ("Event", "Step"),
        "duration": ("time (s)", "Duration"),
        "vehicle": ("vehicle", "OHT"),
        "order": ("Request", "Order"),
        "distance": ("distance", "Length (m)"),
        "finish": ("End", "Completed", "delivery_time"),
    }.items():
        names[extra] = name(*usual)
    good, bad = rng.choice([("Completed", "Cancelled"), ("OK", "ABORTED"), ("Done", "Failed")])
    usual, hot = rng.choice([("Normal", "Urgent"), ("Routine", "STAT"), ("low", "high")])
    rows, truth, second = [], [], 0
    for k in range(count):
        second += rng.randint(1, gap)
        moment, ends = start + timedelta(seconds=second), rng.sample(range(4), 2)
        is_cancelled, is_empty = ("status" in extras and k % 7 == 3), ("lot" in extras and k % 5 == 2)
        is_urgent = "priority" in extras and k % 4 == 1
        if not (is_cancelled or is_empty):
            truth.append((second, *ends, is_urgent))
        for event, delay in [("Created", 0), ("Picked", 40), ("Delivered", 95)][: 3 if "events" in extras else 1]:
            local = (moment + timedelta(seconds=delay)).astimezone(ZoneInfo("Europe/Berlin"))
            row = {header: spelt(local, style) for header, style in zip(names["time"], styles, strict=True)}
            row |= {header: IDS[end] for header, end in zip(names["ends"], ends, strict=True)}
            cells = {
                "status": bad if is_cancelled else good,
                "priority": hot if is_urgent else usual,
                "lot": "" if is_empty else f"L{1000 + k}",
                "finish": f"{local + timedelta(seconds=rng.randint(60, 200)):%Y-%m-%d %H:%M:%S}",
                "duration": rng.randint(60, 200),
                "vehicle": f"V{k % 3 + 1}",
                "order": 4700 + k,
                "distance": f"{rng.uniform(5, 90):.1f}",
            }
            row |= {names[extra]: cells[extra] for extra in sorted(extras & cells.keys())}
            rows.append(row | ({names["job"]: f"J{k:04}", names["event"]: event} if "events" in extras else {}))
    if "placeholder" in extras and "%Y" in styles[0] and "%z" not in styles[0].lower():
        dummy = {
            header: spelt(datetime(1900, 1, 1), style) for header, style in zip(names["time"], styles, strict=True)
        }
        own = {names[extra]: value for extra, value in (("job", "J9999"), ("order", 1), ("lot", "L1"))}
        rows.insert(0, rows[0] | dummy | {header: value for header, value in own.items() if header in rows[0]})
    order = rng.choice(["oldest", "oldest", "newest", "newest" if crosses_change else "none"])
    rows = rng.sample(rows, len(rows)) if order == "none" else rows[:: -1 if order == "newest" else 1]
    file = io.StringIO()
    writer = csv.DictWriter(file, rng.sample(list(rows[0]), len(rows[0])), delimiter=rng.choice(",;\t"))
    writer.writeheader()
    writer.writerows(rows)
    drops = [(names["status"], bad), (names["lot"], "")]
    choices = [line("drop", {header: [cell]}) for header, cell in drops] + [
        f"drop = {{ {line(names['time'][0], [])[:-1]}"
    ]
    choices += [line("urgent", {names["priority"]: [hot]}), line("job", names["job"])]
    return file.getvalue(), [(second - truth[0][0], *rest) for second, *rest in truth], choices
