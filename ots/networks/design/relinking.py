"""A design with one link fewer."""

from dataclasses import replace

import numpy as np

from ots.networks.design.ceiling import Ceiling
from ots.networks.design.results import Design, Link
from ots.objective import evaluate
from ots.track import Track


def without(design: Design, left_out: Link, base: Track) -> Design:
    """The others are hung on the `base` again in their order, but for any that ends on a link that is gone."""
    plant, model, whole = design.plant, design.empty_model, Ceiling(design.layout, (), 0)
    now, added = evaluate(plant, replace(base, top_speed=None), empty=model), list[Link]()
    for link in (each for each in design.added if each != left_out):
        if sites := Ceiling(now.layout, (), 0).sites_of(whole, [design.layout.nodes.index(end) for end in link[:2]]):
            track, (a, b) = sites.linked(np.array([link.two_way]), len(added))
            before, now = now, evaluate(plant, track, empty=model)
            added.append(link._replace(start=track.nodes[a], end=track.nodes[b], saves=before.total - now.total))
    budget = sum(link.length for link in added)
    return replace(design, layout=now.layout, loaded=now.loaded, empty=now.empty, budget=budget, added=tuple(added))
