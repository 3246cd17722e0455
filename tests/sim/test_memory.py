from types import SimpleNamespace

import sim
from sim.runs.memory import Remembering
from tests.plants import hand_case


def test_a_replication_is_run_again_only_if_something_differs():
    ran, held = [], []
    executor = Remembering(SimpleNamespace(map=lambda run, tasks: [ran.append(task) or run(task) for task in tasks]))

    def fresh_runs(replications=2, seed=1, stations=None, **fleet):
        given = {"traffic": sim.Traffic(track="double"), "stations": stations}
        given |= {"run": sim.Run(hours=1, warmup_hours=0.2, replications=replications, seed=seed)}
        ran.clear()
        kept, plain = (
            sim.simulate(*hand_case(), sim.Fleet(**{"vehicles": 2, **fleet}), executor=each, **given)
            for each in (executor, None)
        )
        assert kept.loads.equals(plain.loads)
        held.append(kept)
        return len(ran)

    assert [fresh_runs(), fresh_runs(), fresh_runs(replications=3)] == [2, 0, 1]
    slow = {hand_case()[0].ids[0]: sim.Station(load_seconds=20)}
    assert [fresh_runs(seed=2), fresh_runs(vehicles=3), fresh_runs(gap=1), fresh_runs(stations=slow)] == [2] * 4
    held.clear()
    assert fresh_runs() == 2
