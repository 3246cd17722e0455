"""Each sentence of the advice, once. Other tests assert on the fields that the sentences are made from."""

import pytest

from scenarios.outputs.terminal.printing import say
from scenarios.outputs.wording import findings, options, ports
from scenarios.outputs.wording.figures import coordinate


def flat(text):
    return " ".join(text.split())


def option(action, vehicles, rail_m=0, switches=0, **more):
    usual = {"vehicles_to_buy": vehicles, "cost": None, "bar": None, "clashes": 0, "repeats": False}
    return usual | {"action": action, "vehicles": vehicles, "new": {"rail_m": rail_m, "switches": switches}} | more


def advice(**named):
    """The first option is the one advised."""
    name, first = next(iter(named.items()))
    return {"layout_name": name, "action": first["action"], "vehicles": first["vehicles"], "options": named}


@pytest.mark.parametrize(
    ("found", "owned", "said"),
    [
        (advice(optimized=option("build", 5)), None, "Build the optimized layout, and buy 5 vehicles."),
        (advice(network=option("keep", 11)), None, "Keep the existing network. It needs 11 vehicles."),
        (advice(network=option("keep", 10)), 9, "Keep the existing network, and buy 1 vehicle, to make 10."),
        (
            advice(links=option("extend", 8, 30)),
            9,
            "Extend the existing network by 30 m of rail. It needs 8 of the 9 vehicles that you own.",
        ),
        (
            advice(tabu=option("build", 1, clashes=2)),
            None,
            "Build the tabu layout, and buy 1 vehicle. Its stubs clash in 2 places.",
        ),
        (advice(tabu=option("build", None)), None, "No fleet can be recommended, on any layout tried."),
        (advice(tabu=option("build", None, bar="crosses a keep-out")), None, "No layout tried can be built."),
    ],
)
def test_the_headline(found, owned, said):
    assert options.headline(found, {"fleet": {"owned": owned}}) == said


@pytest.mark.parametrize(
    ("found", "said"),
    [
        (
            advice(network=option("keep", 11), optimized=option("build", 6, 400, 12)),
            "A new track (optimized) would save 5 vehicles, for 400 m of rail and 12 switches. That pays only if 80 m "
            "of it, with its switches, cost less than a vehicle.",
        ),
        (
            advice(network=option("keep", 4), optimized=option("build", 4, 400, repeats=True)),
            "The best new layout is the track that you have.",
        ),
        (
            advice(initial=option("build", 4, 870), optimized=option("build", 4, 1020)),
            "The optimized layout would take 1,020 m of rail and the same fleet.",
        ),
        (
            advice(optimized=option("build", 4, 500), initial=option("build", 6, 400)),
            "The initial layout takes 100 m less rail, but 2 more vehicles. It is the cheaper if a vehicle costs less "
            "than 50 m of rail: add [costs] to decide.",
        ),
    ],
)
def test_the_nearest_alternative(found, said):
    assert options.trade(found, {}) == said


@pytest.mark.parametrize(("total", "is_close", "is_said"), [(130, True, True), (130, False, False), (150, True, False)])
def test_a_rival_that_might_be_cheaper_with_one_vehicle_fewer_is_named(total, is_close, is_said):
    def priced(total, is_close):
        cost = {"rail": total - 45, "switches": 0, "vehicles": 45, "total": total}
        return option("build", 2, cost=cost, vehicles_to_buy=1, one_fewer_is_close=is_close)

    said = options.spending(advice(a=priced(100, False), b=priced(total, is_close)), {"costs": {"vehicle": 45}})
    assert said.startswith(
        f"100, the cheapest that meets the target: 55 for rail and 45 for vehicles. Next is b, at {total}"
    )
    assert (f"With one fewer, b would cost {total - 45}" in said) == is_said


def test_layouts_with_one_bar_share_a_sentence():
    bars = {"initial": "crosses a keep-out", "optimized": "crosses a keep-out", "links": None, "own": "is flat"}
    assert options.ruled_out(bars) == "Each of initial and optimized crosses a keep-out. The own layout is flat."


@pytest.mark.parametrize(
    ("proven", "gap", "start", "end"),
    [(True, 0, "Proven in 2 s", ""), (False, 0.05, "NOT PROVEN after 2 s", " The gap is 5%.")],
)
def test_the_proof(proven, gap, start, end):
    search = {"history": [], "lower_bound": 1900, "seconds": 2, "gap": gap, "proven": proven}
    assert findings.proof(search) == f"{start}: no double spine within the limits has a Z below 1,900.{end}"


@pytest.mark.parametrize(("held", "vehicles", "cured"), [(0.01, 5, False), (0.1, 5, True), (0.6, 200, True)])
def test_only_a_bottleneck_that_costs_something_gets_a_cure(held, vehicles, cured):
    place = {"kind": "station", "name": "Lab", "vehicles_held": held}
    said = findings.bottleneck({"bottleneck": place, "vehicles": vehicles})
    assert said.startswith(f"The bottleneck is station Lab, which costs {held / vehicles:.1%}")
    assert ("add one" in said) == cured


def test_buffers():
    buffers = [{"station": name, "places_needed": places} for name, places in (("A", 1), ("B", 0), ("C", 3))]
    assert ports.buffer_needs({"buffers": buffers, "metrics": {"buffered_share": {"mean": 0.5}}}) == (
        "50% of loads are moved twice, which the fleet allows for. Places needed: 3 at C and 1 at A."
    )


@pytest.mark.parametrize(
    ("value", "metres", "shown"), [(249.0307, 1, "249.03"), (2.49031, 10, "2.49"), (249030.7, 0.001, "249,031")]
)
def test_coordinates_are_rounded_for_a_builder(value, metres, shown):
    assert coordinate(value, metres) == shown


def test_a_coordinate_is_not_broken_across_lines(capsys):
    say("word " * 19 + "at x = 14.")
    assert capsys.readouterr().out.splitlines()[1] == "x = 14."


def test_the_line_on_what_was_read(ots):
    ots.write("stations.csv", "id,x,y\nA,0,0\nNA,10,0\n007,30,0\nFräsen,60,0\nSpare,5,5\n")
    ots.write("moves.csv", "time (min),from,to\n0,A,NA\n30,NA,A\n")
    said = ots.json("check plant --set demand.log=moves.csv")["summary"]
    for words in ("5 stations, 65 loads in 1 h", "The log has 2 requests in 0.5 h", "Stations with no flow: Spare"):
        assert words in said


def test_the_screen_of_run(hand_run):
    shown = flat(hand_run.stdout)
    for words in ("Recommendation", "Confirmed on double track", "Headroom", "The worst hour is hour 2", "By hour"):
        assert words in shown


def test_the_details_of_run(paper_run):
    for words in ("20,950", "19,360", "units of 10 m", "The gap is empty travel", "passed all", "Fleet size"):
        assert words in paper_run.stdout
    assert "Simulating" in paper_run.stderr


def test_the_screen_of_simulate(ots):
    shown = flat(ots("simulate plant --vehicles 4 --set traffic.track=single --set demand.urgent_share=0.2").stdout)
    for words in ("single track", "urgent loads", "Longest waits by station", "The bottleneck is"):
        assert words in shown
    assert "UNSTABLE" not in shown


def test_an_unstable_fleet_is_called_so(ots):
    shown = ots("simulate plant --vehicles 1").stdout
    assert "UNSTABLE" in shown
    assert "optimal plan" not in shown
