"""The two kinds of run in a sweep. Each holds all its data, and so can go to any worker."""

from dataclasses import dataclass
from typing import Any, Literal

import ots
import sim
from ots.topology import Topology
from scenarios.inputs.reading import blame
from scenarios.inputs.schema import OptimizeSection
from scenarios.outputs.documents import documents
from scenarios.outputs.documents.documents import Document
from scenarios.studies.work import search_layouts
from sim.runs.replication import Executor, rough_seconds

Depth = Literal["analytic", "simulated", "fleet"]


@dataclass(frozen=True)
class LayoutRun:
    """Evaluate a layout, or the best that a search finds with it as the one to beat."""

    plant: ots.Plant
    options: OptimizeSection
    layout: Topology
    searches: bool

    @property
    def rough_seconds(self) -> float:
        return 0.1 + 1e-5 * self.plant.flows.size if self.searches else 1e-6 * self.plant.flows.size

    def run(self) -> Document:
        if not (self.searches and isinstance(self.layout, ots.Layout)):
            found = ots.evaluate(self.plant, self.layout, empty=self.options.empty)
            return {"analytic": documents.evaluation(found), "search": None}
        result = search_layouts(self.plant, self.options, self.layout)
        if result.stopped_by == "interrupt":
            # Half a search must not be saved as a finished one.
            raise KeyboardInterrupt
        search = {key: getattr(result, key) for key in ("proven", "lower_bound", "stopped_by")}
        moves, search["tabu_total"] = result.history, (result.paper or result.best).total
        search["tabu_history"] = [move.best for move in moves]
        best_moves = (move for move in moves if move.total <= moves[-1].best)
        has_gained = search["tabu_total"] != result.initial.total
        search["tabu_best_at"] = next((move.iteration for move in best_moves if has_gained), 0)
        return {"analytic": documents.evaluation(result.best), "search": search}


@dataclass(frozen=True)
class TrafficRun:
    """Simulate a layout, with the smallest fleet that meets the `target` if there is one."""

    name: str
    plant: ots.Plant
    layout: Topology
    conditions: dict[str, Any]
    target: sim.Target | None

    @property
    def rough_seconds(self) -> float:
        run, log = self.conditions["run"], self.conditions["log"]
        loads = len(log.times_s) if log else run.replications * max(4000, (run.hours or 0) * self.plant.loads_per_hour)
        return rough_seconds(loads * (10 if self.target else 1), self.conditions["fleet"], self.conditions["traffic"])

    def run(self, executor: Executor | None = None) -> Document:
        arguments: dict[str, Any] = self.conditions | {"executor": executor}
        with blame(self.name):
            if self.target is None:
                return {"simulated": documents.outcome(sim.simulate(self.plant, self.layout, **arguments))}
            sizing = sim.size_fleet(self.plant, self.layout, target=self.target, **arguments)
        fleet = documents.fleet(sizing)
        del fleet["sizes"]
        return {"simulated": documents.outcome(sizing.best), "fleet": fleet}
