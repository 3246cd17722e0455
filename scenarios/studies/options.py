"""The options that `ots run` and `ots design` weigh."""

from dataclasses import dataclass, field, replace

import ots
from ots.networks.design.settings import DesignSettings
from scenarios.studies.bars import bar
from scenarios.studies.designs import directions, new_designs
from scenarios.studies.links import extensions
from scenarios.studies.selection import Option, Selection, Weighed
from scenarios.studies.work import Work, search_layouts


@dataclass(frozen=True, repr=False)
class PricedDesigns(ots.Designs, Weighed):
    """`barred` says why any of the `names`, or "optimized", cannot be built.

    With [costs], the `options` are these and all that `run` would weigh, and the `winner` is the cheapest.
    """

    names: tuple[str, ...] = ()
    barred: dict[str, str] = field(default_factory=dict)
    options: dict[str, Option] = field(default_factory=dict)
    winner: str | None = None

    @property
    def chosen(self) -> int:
        """The position of the cheapest design that meets the target, or else of the first that can be built."""

        def rank(k: int) -> tuple[object, ...]:
            total = self.costs[self.names[k]].total if self.costs else None
            return self.names[k] in self.barred, (1,) if total is None else (0, total, self.designs[k].total)

        return min(range(len(self.names)), key=rank)


def weigh(work: Work, candidates: int = 1, *, must_design: bool = False) -> tuple[Selection, dict[str, ots.Design]]:
    """Every option, and the designs among them."""
    network, settings = work.scenario.network, work.scenario.settings
    if network and network.schematic:
        return Selection(work, {"network": network}, network), {}
    selection = Selection(work, work.contenders(candidates=candidates), network)
    links = extensions(work, selection, network) if network else {}
    designs = {}
    try:
        designs = new_designs(work, selection) if settings.design else {}
    except ots.InputError as error:
        # A keep-out may well cover a station that has its rail already.
        if must_design or not network:
            raise
        selection.notes.append(f"no new network was designed. {error}")
    for name, each in (links | designs).items():
        selection.enter(name, each.layout, network if name in links else None)
    for name, layout in ({} if network else _turned(work)).items():
        selection.challenge(name, layout)
    best = selection.options[name := selection.winner]
    # Links that would pay once it is built pay now.
    if settings.costs and best.vehicles and best.action == "build":
        for each in extensions(work, selection, best.found.track).values():
            selection.enter(name := f"{name}-with-links", each.layout)
            selection.candidates[name] = replace(selection.candidates[name], clashes=best.clashes)
            links[name] = each
    return selection, designs | links


def design(work: Work, asked: DesignSettings, given: tuple[str, ots.Track] | None) -> tuple[PricedDesigns, list[str]]:
    """New networks, or for a `given` track, links or else directions; and any doubts about their prices."""
    work, existing = work.changed(design=asked), given[1] if given else None
    spine, is_priced = work.optimize().best, work.scenario.settings.costs is not None
    if given:
        selection = Selection(work, dict([given, ("optimized", spine.layout)] * is_priced), existing)
        track = given[1]
        is_turning = asked.one_way and not asked.rail
        designs = (
            directions(work, track, asked) if is_turning else extensions(work, selection, track, asked, asked.rail)
        )
        for name, each in designs.items() if is_priced else ():
            selection.enter(name, each.layout, existing)
    elif is_priced:
        selection, designs = weigh(work, must_design=True)
        designs = {name: each for name, each in designs.items() if not each.added or name == selection.winner}
    else:
        designs = new_designs(work, selection := Selection(work, {}), asked)
    layouts = {"optimized": spine.layout} | {name: each.layout for name, each in designs.items()}
    barred = {name: why for name, each in layouts.items() if (why := bar(work.scenario, each, existing))}
    result = PricedDesigns(spine, tuple(designs.values()), tuple(designs), barred)
    if not is_priced:
        return result, []
    winner = selection.winner if selection.options[selection.winner].vehicles else None
    return replace(result, options=selection.options, winner=winner), selection.doubts()


def _turned(work: Work) -> dict[str, ots.Layout]:
    """The paper's layouts start from the X-spine. These start from Y, so that no choice depends on which is north."""
    plant, options = work.scenario.plant, work.scenario.settings.optimize
    if options.spines != "double":
        return {}
    swapped = {
        "x_ranges": options.y_ranges,
        "y_ranges": options.x_ranges,
        "pin_x": options.pin_y,
        "pin_y": options.pin_x,
    }
    plant, options = replace(plant, x=plant.y, y=plant.x), replace(options, method="tabu", **swapped)  # type: ignore[arg-type]
    search = search_layouts(plant, options, ots.initial_layout(plant, empty=options.empty, limits=options))
    layouts = {"tabu-from-y": search.best.layout, "initial-on-y": search.initial.layout}
    return {name: ots.Layout(each.y0, each.x0, each.y_stations, each.x_stations) for name, each in layouts.items()}
