"""Is the choice between keeping, extending and building right? Synthetic plants with a track are audited.

The auditor counts, prices and bars each option with code of its own, and simulates the chosen one on fresh seeds. It
also tries each other option, and the chosen one without each of its links, with the largest fleet at which that would
be over 5% cheaper. Whatever is built is then handed back as the plant's track.

Usage: python benchmarks/choices.py [PLANTS [FIRST_SEED]]
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import ots
from ots.topology import Topology

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.scenarios.choices import Audit, Site, choose, draw_site, handed_back, ratio, short_of_a_link


def audit(site: Site, folder: Path) -> tuple[str, list[str]]:
    """The choice in words, and what was found of it."""
    study = site.study(folder)
    options, name = choose(study)
    if name is None:
        return "nothing will do", ["nothing will do"]
    audits = {each: Audit.of(site, study, option.found.layout) for each, option in options.items()}
    bases = {each: None if option.action == "build" else audits["network"] for each, option in options.items()}
    allowed = [each for each in options if not audits[each].is_barred(bases[each])]

    def meets(each: str, vehicles: int, layout: Topology | None = None) -> bool:
        layout = layout or options[each].found.layout
        try:
            # A short run rules out most. The nearer a thing, the longer its run: the last has an error of about 1%.
            for loads, near in ((4000, 0.15), (30_000, 0.04), (150_000, 0)):
                found = ratio(site, study, layout, vehicles, loads)
                if abs(found - 1) >= near:
                    break
            if loads > 4000:
                print(f"  {each} with {vehicles} vehicles: {found:.3f} of the limit in {loads:,} loads")
            return bool(found <= 1)
        except ots.InputError:
            # The rail has no room for so many.
            return False

    chosen = options[name]
    found = [chosen.action, "meets its target" if meets(name, chosen.vehicles) else "MISSES ITS TARGET"]
    found += ["BARRED"] * (name not in allowed)
    found += ["BARS DIFFER"] * (allowed != [each for each, option in options.items() if not option.bar])
    if chosen.cost:
        prices = {
            each: audits[each].price(option.vehicles, bases[each])
            for each, option in options.items()
            if option.vehicles
        }
        found += ["priced"] + ["PRICES DIFFER"] * any(
            abs(prices[each] - options[each].cost.total) > 1 for each in prices
        )
        for other in (each for each in allowed if options[each].found.layout != chosen.found.layout):
            sizes = range(options[other].vehicles or 2 * chosen.vehicles, 0, -1)
            size = next((n for n in sizes if 1.05 * audits[other].price(n, bases[other]) < prices[name]), None)
            found += ["ANOTHER IS OVER 5% CHEAPER"] * bool(size and meets(other, size))
        for track in short_of_a_link(chosen.found.track) if chosen.action == "extend" else ():
            price = Audit.of(site, study, track).price
            sizes = range(2 * chosen.vehicles, 0, -1)
            size = next((n for n in sizes if 1.05 * price(n, bases[name]) < prices[name]), None)
            found += ["A LINK LESS IS OVER 5% CHEAPER"] * bool(size and meets("a link less", size, track))
    elif chosen.action != "keep":
        sizes = range(chosen.vehicles, 3 * chosen.vehicles + 1, max(1, chosen.vehicles // 3))
        found += ["REPLACES A TRACK THAT WILL DO"] * any(meets("network", size) for size in sizes)
    if chosen.action != "keep":
        _, again = choose(handed_back(site, study, chosen.found.track, folder))
        found.append("kept when handed back" if again == "network" else "NOT KEPT WHEN HANDED BACK")
    return f"{name} with {chosen.vehicles} vehicles", list(dict.fromkeys(found))


def main(plants: int = 100, first: int = 0) -> None:
    counts: Counter[str] = Counter()
    for seed in range(first, first + plants):
        with tempfile.TemporaryDirectory() as folder:
            choice, found = audit(draw_site(seed), Path(folder))
        counts.update(found)
        print(f"{seed}: {choice}: {', '.join(found)}", flush=True)
    for finding, count in counts.most_common():
        print(f"{finding}: {count}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
