"""Times in digits, with dots and zones, in two columns, and those that cannot be true."""

import datetime

import pytest

from tests.scenarios.books import ods, patched, xlsx
from tests.scenarios.reading.advice import LOG, follow, load, messages, write


def log(header, times):
    return f"{header};from;to\n" + "".join(f"{time};Alder;Birch\n" for time in times)


@pytest.mark.parametrize(
    ("header", "times", "seconds", "clock_s"),
    [
        ("time", ["08.15", "08.45"], [0, 1800], 29700),
        ("time", ["08.15.30", "09.15.30"], [0, 3600], 29730),
        ("time", ["0815", "0900"], [0, 2700], 29700),
        ("time", ["085959", "090001"], [0, 2], 32399),
        ("time", ["8h15", "9h00"], [0, 2700], 29700),
        ("time", ["12:00 AM", "12:00 PM", "1:00 pm"], [0, 43200, 46800], 0),
        ("time", ["23:00:00", "25:30:00"], [0, 9000], 82800),
        ("time", ["202603022359", "202603030001"], [0, 120], 86340),
        ("time", ["20260302085900250", "20260302085901000"], [0, 0.75], 32340.25),
        ("time", ["2026-03-02T08.15", "2026-03-02T08.16"], [0, 60], 29700),
        ("time", ["2026-03-02 08:15:00,5", "2026-03-02 08:15:01"], [0, 0.5], 29700.5),
        ("time", ["2026-03-02 23:00", "2026-03-02 24:00"], [0, 3600], 82800),
        ("time", ["08:15 13.03.2026", "08:15 14.03.2026"], [0, 86400], 29700),
        ("time", ["2. März 2026 8:15 Uhr", "3. März 2026 8:15 Uhr"], [0, 86400], 29700),
        ("time", ["2026年3月2日 8:15", "2026年3月3日 8:15"], [0, 86400], 29700),
        ("time", ["Mon Mar  2 08:15:00 CET 2026", "Tue Mar  3 08:15:00 CET 2026"], [0, 86400], 29700),
        ("time", ["2026-11-01 01:50 EDT", "2026-11-01 01:10 EST"], [0, 1200], 6600),
        ("time", ["2026-03-29 01:50 MEZ", "2026-03-29 03:10 MESZ"], [0, 1200], 6600),
        ("time", ["2026-03-29 01:50 Europe/Berlin", "2026-03-29 03:10 Europe/Berlin"], [0, 1200], 6600),
        ("time", ["2026-03-02T08:00+01:00[Europe/Berlin]", "2026-03-02T08:00Z"], [0, 3600], 28800),
        ("time", ["2026-03-02 08:00 SGT", "2026-03-02 09:00 SGT"], [0, 3600], 28800),
        ("Date;Time", ["20260302;085900", "20260303;090000"], [0, 86460], 32340),
        ("Date;Time", ["13032026;0859", "14032026;0900"], [0, 86460], 32340),
        ("Date;Time", ["13.03.26;08.15.00", "14.03.26;08.15.00"], [0, 86400], 29700),
        (
            "Date;Time",
            ["2026-03-02 00:00:00;1899-12-30 08:00:00", "2026-03-03 00:00:00;1899-12-30 09:00:00"],
            [0, 90000],
            28800,
        ),
        ("Date;Hour", ["2026-03-02;8", "2026-03-03;9"], [0, 90000], 28800),
        ("Tag;Uhrzeit", ["1;23:00", "2;01:00"], [0, 7200], 82800),
        ("F1;time", ["Fri;08:00", "Fri;09:00", "Mon;08:00"], [0, 3600, 259200], 28800),
        ("F1;F2", ["2026-03-02;08:00", "2026-03-03;07:00"], [0, 82800], 28800),
        ("date;timestamp", ["2026-03-02;2026-03-02 08:00", "2026-03-03;2026-03-03 08:00"], [0, 86400], 28800),
        ("time", ["23:00:00", "1.08:00:00", "2:08:00:00.0000", "3 days 08:00:00"], [0, 32400, 118800, 205200], 82800),
        ("Date;F1", ["2026-03-02;081500", "2026-03-03;091500"], [0, 90000], 29700),
        ("time", ["8.15", "9.5"], [8.15, 9.5], None),
        ("time", ["600", "1200", "1800"], [600, 1200, 1800], None),
        ("time (s)", ["20260302", "20260303"], [20260302, 20260303], None),
    ],
)
def test_times_that_speak_for_themselves(tmp_path, header, times, seconds, clock_s):
    scenario = load(write(tmp_path, log(header, times)))
    assert (scenario.log.times_s.tolist(), scenario.log.clock_s, scenario.warnings) == (seconds, clock_s, ())


MINUTES = [f"2026-03-02 09:{k:02}" for k in range(20)]


@pytest.mark.parametrize(
    ("header", "times", "seconds", "asked"),
    [
        ("Date;Time", ["2026-03-02;859", "2026-03-02;900"], [0, 60], "%H%M"),
        ("Date;Time", ["2026-03-02;8.59", "2026-03-03;9.00"], [0, 86460], "%H.%M"),
        ("Date;Time", ["2026-03-02;0", "2026-03-02;140950", "2026-03-02;141000"], [0, 50990, 51000], "%H%M%S"),
        ("Date;Time", ["46083;0.25", "46084;0.5"], [0, 108000], "days"),
        ("time", ["260302085900", "260302090000"], [0, 60], "%y%m%d"),
        ("time", ["1772352000000000", "1772352000500000"], [0, 0.5], '"us"'),
        ("time", ["01/02/2026 08:00", "02/02/2026 08:00"], [0, 86400], "date_order"),
        ("time", ["02/01/2026 08:00", "02/02/2026 08:00"], [0, 86400], "date_order"),
        ("F1;time", ["7;08:00", "7;09:00", "8;08:30", "8;09:30"], [0, 3600, 88200, 91800], "may hold the day"),
        ("time", [*MINUTES, "9999-12-31 23:59"], list(range(0, 1200, 60)), "9999"),
        ("time", ["1970-01-01 00:00", *MINUTES, "2062-03-02 09:20"], list(range(0, 1200, 60)), "1970"),
        ("time", ["2026-02-02 09:00", *MINUTES], list(range(0, 1200, 60)), "28 days"),
        ("time", ["0000-00-00 00:00", "", *MINUTES], list(range(0, 1200, 60)), "not a time"),
        ("time", ["0", "1772352000", "1772352060"], [0, 60], "56 years"),
        ("time", MINUTES[10:] + MINUTES[:10], list(range(0, 1200, 60)), "runs backwards"),
        ("time", [f"2026-11-01 0{at}" for at in ("0:50", "1:40", "1:10", "2:05")], [0, 3000, 4800, 8100], "New_York"),
        ("time", [95, 80, 120, 77, 101, 93, 88, 140], [77, 80, 88, 93, 95, 101, 120, 140], "how long"),
        ("Order", ["4711", "4718"], [4711, 4718], "may be ids"),
        ("Finished", MINUTES[:2], [0, 60], "earlier"),
    ],
)
def test_doubtful_times_are_settled_by_the_advice(tmp_path, header, times, seconds, asked):
    scenario, said = follow(write(tmp_path, log(header, times)), choose=["drop"])
    assert scenario.log.times_s.tolist() == seconds
    assert asked in said


@pytest.mark.parametrize(
    ("header", "times", "form", "seconds"),
    [
        ("time", ["02-MAR-26 08.59.00.000000000 AM", "02-MAR-26 01.00.00 PM"], "%d-%b-%y %I.%M.%S %p", [0, 14460]),
        ("time", ["2026/061 08:00", "2026/062 08:00"], "%Y/%j %H:%M", [0, 86400]),
        ("time", ["11500", "121500"], "%H%M%S", [0, 39600]),
        ("time", ["59:30", "59:45"], "%M:%S", [0, 15]),
        ("time", ["25.10.26 02:55 CEST", "25.10.26 02:10 CET"], "%d.%m.%y %H:%M %Z", [0, 900]),
        ("Date;Time", ["1032026;15", "2032026;115"], "%d%m%Y %H%M", [0, 90000]),
        ("time", ["1.5", "2"], "min", [90, 120]),
    ],
)
def test_a_time_format(tmp_path, header, times, form, seconds):
    scenario = load(write(tmp_path, log(header, times)), f"demand.time_format={form}")
    assert (scenario.log.times_s.tolist(), scenario.warnings) == (seconds, ())


@pytest.mark.parametrize(
    ("times", "change", "words"),
    [
        (MINUTES, "demand.time_format=%d.%m.%Y", ["line 2", "does not fit"]),
        (MINUTES, "demand.time_format=dd.mm.yyyy", ["time_format must be"]),
        (MINUTES, "demand.time_format=%Q", ["time_format must be"]),
        (MINUTES, "demand.timezone=Berlin", ["Did you mean 'Europe/Berlin'?"]),
        (MINUTES, "demand.timezone=../x", ["timezone must be"]),
        ([*MINUTES, "now"], "name=x", ["line 22", "'now' is not a time"]),
        ([*MINUTES, "2026-03-02 09:75"], "name=x", ["line 22", "not a time"]),
        (["2026-03-29 02:30"], "demand.timezone=Europe/Berlin", ["line 2", "skipped", '"UTC"']),
        (["2026-03-02 08:00 XYZ", "2026-03-02 09:00 CET"], "name=x", ["line 2", "'XYZ'"]),
    ],
)
def test_refusals(tmp_path, times, change, words):
    scenario, (message,) = messages(write(tmp_path, log("time", times)), change)
    assert scenario is None
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    ("header", "times", "words"),
    [
        ("Month;Day;Time", ["3;1;08:00", "4;1;09:00"], "'Month' is a part of the time"),
        ("hour;minute", ["8;5", "8;47"], "'minute' is a part of the time"),
        ("Day;Time", ["30;08:00", "31;08:00", "1;08:00"], "next month"),
        ("Date;Time", [f"2026-03-02;{at}" for at in ("22:10", "23:50", "00:30", "02:30")], "the shift's"),
        ("time", ["2.0260302E+13", "2.0260303E+13"], "rounded"),
    ],
)
def test_times_that_no_setting_can_mend(tmp_path, header, times, words):
    assert words in messages(write(tmp_path, log(header, times)))[1][0]


def test_a_clock_of_twelve_hours_is_pointed_out(tmp_path):
    times = [f"2026-03-02 {hour:02}:30" for hour in (6, 7, 8, 9, 10, 11, 12, 1, 2, 3)]
    assert "AM and PM" in load(write(tmp_path, log("time", times))).warnings[0]


def test_the_zone_names_the_hours_of_utc_times(tmp_path):
    for times in (["2026-07-01T06:00Z", "2026-07-01T07:00Z"], ["1782885600", "1782889200"]):
        assert load(write(tmp_path, log("time", times)), "demand.timezone=Europe/Berlin").log.clock_s == 8 * 3600


def test_growth_leaves_a_log_no_clock(tmp_path):
    scenario = load(write(tmp_path, log("time", MINUTES)), "demand.scale=2")
    assert (scenario.log.times_s[1], scenario.log.clock_s) == (30, None)


def test_the_time_before_the_first_request_does_not_dilute_the_chart(tmp_path):
    assert load(write(tmp_path, log("time (h)", [6, 7, 8]))).plant.period_hours == 2


def test_a_workbook_with_a_date_beside_a_time(tmp_path):
    rows = [[datetime.date(2026, 3, day), datetime.time(8, day), "Alder", "Birch"] for day in (2, 3)]
    book = xlsx({"Log": [["Created on", "Created at", "from", "to"], *rows]})
    assert load(write(tmp_path, book)).log.times_s.tolist() == [0, 86460]


def test_an_ods_duration_of_more_than_a_day(tmp_path):
    book = ods({"Log": [["time", "from", "to"], [23, "Alder", "Birch"], [25, "Birch", "Alder"]]})
    book = patched(book, r'"float" office:value="(\d+)"', r'"time" office:time-value="PT\1H30M00S"')
    assert load(write(tmp_path, book, LOG)).log.times_s.tolist() == [0, 7200]
