"""Replications of one design."""

from collections.abc import Callable

import pandas as pd

import ots
from ots.requests import Requests
from ots.topology import Topology
from sim.results.outcome import Outcome
from sim.runs.control import Control
from sim.runs.experiment import Experiment
from sim.runs.replication import Executor
from sim.runs.setup import Setup
from sim.settings.demand import Demand
from sim.settings.fleet import Fleet
from sim.settings.run import Run
from sim.settings.stations import Stations
from sim.settings.traffic import Traffic


def simulate(
    plant: ots.Plant,
    layout: Topology,
    fleet: Fleet | None = None,
    *,
    traffic: Traffic | None = None,
    demand: Demand | None = None,
    run: Run | None = None,
    log: pd.DataFrame | Requests | None = None,
    stations: Stations | None = None,
    passages: bool = False,
    progress: Callable[[], None] | None = None,
    executor: Executor | None = None,
) -> Outcome:
    """Drive the plant's loads over a layout. `progress` is called after each replication.

    A seed gives the same requests for every layout, fleet and dispatch rule. A `log`, with the columns time,
    from, to and perhaps urgent, is replayed in place of the `demand`. `stations` has a `Station` for each
    id that differs from the rest. With `passages`, the outcome lists
    every edge driven. An `executor`, such as a `ProcessPoolExecutor`, runs replications side by side and
    gives the same results.
    """
    setup = Setup.of(plant, layout, fleet, traffic, demand, run, log, stations)
    experiment = Experiment(setup, setup.vehicles, passages=passages)
    Control(executor, progress).run([experiment])
    return experiment.outcome()
