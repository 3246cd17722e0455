"""The product from Python, as in a notebook."""

import json
import re
from pathlib import Path

import matplotlib
import openpyxl
import pandas as pd
import pytest

import ots as library
import scenarios
import sim
from scenarios.inputs.examples import bundled
from tests.plants import hand_case

pytestmark = pytest.mark.filterwarnings("ignore:the run is too short")


def timeless(document):
    return json.loads(re.sub(r'"(candidate_)?seconds": [\d.e-]+', r'"\1seconds": 0', json.dumps(document)))


def test_a_notebook_goes_from_a_workbook_to_a_saved_report(tmp_path, capsys):
    matplotlib.use("agg")
    settings = {
        "plant.period_hours": 8,
        "demand.working_hours": [(6, 10)],
        "simulation.hours": 24,
        "simulation.replications": 3,
    }
    study = scenarios.load(bundled()["workbook"] / "plant.xlsx", settings=settings)
    results = study.run()
    out = results.save(tmp_path / "results")
    assert results.vehicles == results.to_dict()["recommendation"]["vehicles_to_buy"]
    assert results.summary().splitlines()[0] in (out / "report.html").read_text(encoding="utf-8")
    assert "<svg" in results._repr_html_()
    assert scenarios.plots.plot_by_hour(results).child_axes
    assert capsys.readouterr() == ("", "")

    again = scenarios.load(out)
    assert again.to_dict() == results.to_dict() == json.loads((out / "results.json").read_bytes())
    copy = again.save(tmp_path / "copy")
    assert {path.name for path in copy.iterdir()} == {path.name for path in out.iterdir()}
    assert scenarios.load(out / "layout.json") == study.optimize().best.layout

    book = openpyxl.load_workbook(out / "results.xlsx")
    for table in out.glob("*.csv"):
        assert [cell.value for cell in book[table.stem][1]] == list(pd.read_csv(table).columns)
    assert pd.read_csv(out / "vehicle_use.csv")["vehicle"].max() == results.vehicles
    assert set(pd.read_csv(out / "compare.csv")["vehicles"]) == {results.vehicles}
    assert pd.read_csv(out / "by_hour.csv").query("loads > 0")["hour"].tolist() == [6, 7, 8, 9]
    assert str(bundled()["workbook"]) not in (out / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["check", "optimize", "evaluate", "simulate", "validate", "compare", "fleet"])
def test_python_and_the_command_give_the_same_document(ots, command):
    answer = getattr(scenarios.load(Path("plant"), settings={"fleet.speed": 1.5}), command)()
    assert timeless(answer.to_dict()) == timeless(ots.json(f"{command} plant --set fleet.speed=1.5"))
    assert len(repr(answer)) < 200
    assert answer.summary()
    assert "<table" in answer._repr_html_()


def test_a_track_serves_wherever_a_layout_does():
    plant, layout = hand_case()
    track, run = library.build_track(plant, layout), sim.Run(hours=3, replications=2)
    assert library.evaluate(plant, track).total == pytest.approx(3800)
    pd.testing.assert_frame_equal(*(sim.simulate(plant, each, run=run).loads for each in (layout, track)))
    assert sim.compare(plant, {"track": track, "layout": layout}, run=run).unbeaten == ["layout", "track"]
    assert sim.size_fleet(plant, track, run=run).recommended == sim.size_fleet(plant, layout, run=run).recommended


def test_a_notebook_shows_names_as_text():
    plant, layout = hand_case()
    assert "<b>" not in sim.compare(plant, {"<b>": layout}, run=sim.Run(hours=1, replications=1))._repr_html_()


def test_labelled_tables_follow_their_labels():
    flows = pd.DataFrame([[0, 7], [3, 0]], index=["C", "A"], columns=["C", "A"])
    plant = library.Plant(["A", "B", "C"], pd.Series({"C": 3, "A": 1, "B": 2}), [0, 0, 0], flows)
    assert (plant.x.tolist(), plant.flows.tolist()) == ([1, 2, 3], [[0, 0, 3], [0, 0, 0], [7, 0, 0]])
    assert library.Plant(["A", "B"], [0, 1], [0, 0], pd.DataFrame([[0, 5], [0, 0]])).flows[0, 1] == 5
    with pytest.raises(library.InputError, match="'C' is not among the ids"):
        library.Plant(["A", "B"], [0, 1], [0, 0], flows)


SLIPS = {
    "sim.simulate(plant, result)": "layout must be .*result.best.layout",
    "sim.simulate(plant, result.best)": "layout must be",
    "sim.simulate(layout, plant)": "plant must be",
    "sim.simulate(plant, layout, 12)": r"fleet must be .*vehicles=12",
    "sim.simulate(plant, layout, sim.Fleet)": "fleet must be .*the class Fleet",
    "sim.simulate(plant, layout, traffic='double')": "traffic must be",
    "sim.simulate(plant, layout, run={'hours': 1})": "run must be",
    "sim.simulate(plant, layout, demand=[1, 2])": "demand must be",
    "sim.simulate(plant, layout, log='log.csv')": "log must be",
    "sim.simulate(plant, layout, executor=2)": "executor must",
    "sim.simulate(plant, layout, stations={'0': {'berths': 2}})": "stations must",
    "sim.size_fleet(plant, layout, target=120)": "target must be",
    "sim.size_fleet(plant, layout, sizes=5)": "sizes must be",
    "sim.compare(plant, [layout])": "layouts must be",
    "sim.compare(plant, {'a': result})": "layout must be",
    "sim.validate(plant, layout, 3)": "fleet must be",
    "sim.estimate(plant, layout, 3)": "fleet must be",
    "sim.check_passages('file.csv', sim.Fleet(), 'free')": "passages must be",
    "ots.optimize(pd.DataFrame())": "plant must be",
    "ots.optimize(plant, limits={'pin_x': ['0']})": "limits must be",
    "ots.optimize(plant, initial=result)": "initial must be",
    "ots.evaluate(plant, result)": "layout must be",
    "ots.distances(plant, 'optimized')": "layout must be",
    "ots.minisum('plant')": "plant must be",
    "ots.Plant.from_frames('stations.csv', 'flows.csv')": "stations must be",
    "ots.Plant(pd.DataFrame(), 1, 2, 3)": "ids must be",
    "scenarios.load(plant)": "scenario must be",
    "scenarios.load('starter', settings=['fleet.speed=1'])": "settings must be",
    "scenarios.load('starter', settings={'fleet.sped': 1})": "Did you mean 'speed'",
    "scenarios.load('starter').evaluate(result)": "layout must be",
    "scenarios.plots.plot_layout(plant)": "result must be",
}


@pytest.mark.parametrize("call", SLIPS)
def test_a_wrong_argument_is_named(call):
    plant, layout = hand_case()
    names = {"ots": library, "plant": plant, "layout": layout, "result": library.optimize(plant, method="tabu")}
    with pytest.raises(library.InputError, match=SLIPS[call]):
        eval(call, globals() | names)
