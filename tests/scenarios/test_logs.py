"""The times in a log file, in every usual spelling."""

import pytest

from scenarios.inputs.scenario import load_scenario


def write(ots, header, times):
    ots.write("moves.csv", f"{header};from;to\n" + "".join(f"{time};A;NA\n" for time in times))


@pytest.mark.parametrize(
    ("header", "times", "order", "seconds"),
    [
        ("time (min)", ["1,5", "10"], None, [90, 600]),
        ("Time_h", ["0.5", "2"], None, [1800, 7200]),
        ("timestamp [ms]", ["1772352000000", "1772352000500"], None, [0, 0.5]),
        ("Date", ["46082.25", "46082.5"], None, [0, 21600]),
        ("time", ["12.03.2026 23:59", "13.03.2026 00:01:30"], None, [0, 150]),
        ("time", ["3/12/26 11:59 PM", "3/13/26 12:01 AM"], None, [0, 120]),
        ("time", ["01/02/2026 08:00", "01/02/2026 09:00"], None, [0, 3600]),
        ("time", ["01/02/2026 08:00", "02/02/2026 08:00"], "dmy", [0, 86400]),
        ("time", ["01/02/2026 08:00", "02/02/2026 08:00"], "mdy", [0, 31 * 86400]),
        ("Requested at", ["2026/3/1 8:00", "2026/3/2 8:00"], None, [0, 86400]),
        ("time", ["28-Feb-2026 23:00", "Sun, March 1, 2026 01:00"], None, [0, 7200]),
        ("time", ["29/03/2026 01:59 +01:00", "29/03/2026 03:01 +02:00"], None, [0, 120]),
        ("time", ["2026-03-01 08:00 +05:30", "2026-03-01 00:00 -03:30"], None, [0, 3600]),
        ("Date;Time", ["2026-03-01;23:00", "2026-03-02;1:00"], None, [0, 7200]),
        ("Day;Time", ["1;23:00", "2;1:00"], None, [0, 7200]),
        ("time", ["8:00", "08:15:30"], None, [0, 930]),
    ],
)
def test_times(ots, header, times, order, seconds):
    write(ots, header, times)
    changes = ["demand.log=moves.csv"] + [f"demand.date_order={order}"] * bool(order)
    assert load_scenario("plant", changes=[*changes, "simulation.hours=999"]).log.times_s.tolist() == seconds


@pytest.mark.parametrize(
    ("header", "times", "words"),
    [
        ("time", ["01/02/2026 08:00", "02/02/2026 08:00"], ["line 2", "1 February", "2 January", "demand.date_order"]),
        ("time", ["13/02/2026 08:00", "02/14/2026 08:00"], ["line 3", "alike"]),
        ("time", ["23:50", "00:10"], ["line 3", "another day"]),
        ("time", ["2026-02-30 08:00"], ["line 2", "not a time"]),
        ("time", ["1772352000000000", "1772352000500000"], ["too large", "(us)"]),
        ("time (ticks)", ["1", "2"], ["no known unit"]),
    ],
)
def test_doubtful_times_are_refused(ots, header, times, words):
    write(ots, header, times)
    ots.refuses("check plant --set demand.log=moves.csv", "moves.csv", *words)


def test_the_chart_of_a_log_counts_each_row_from_its_origin_to_its_destination(ots):
    ots.write("moves.csv", "time (s),from,to\n0,A,NA\n60,007,A\n90,A,NA\n")
    ots.write("scenario.toml", '[plant]\nstations = "stations.csv"\n[demand]\nlog = "moves.csv"\n')
    assert load_scenario("plant").plant.flows.tolist() == [[0, 2, 0, 0], [0] * 4, [1, 0, 0, 0], [0] * 4]


def test_a_column_of_quantities_is_pointed_out(ots):
    write(ots, "time;Qty", ["0;1", "60;4"])
    assert "each row is one load" in ots("check plant --set demand.log=moves.csv").stderr
