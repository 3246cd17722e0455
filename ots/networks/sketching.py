"""Places for nodes that have none, so that a picture shows roughly how far apart they are."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ots.networks.plan import Point, Rail
from ots.routes import graph_of

_LANDMARKS = 200
_ROUNDS = 60


def sketch(rails: Sequence[Rail], known: Mapping[str, Point]) -> dict[str, Point]:
    """By multidimensional scaling of the ways between them. It is then turned to lie over any `known` places."""
    numbers = {name: k for k, name in enumerate(dict.fromkeys(name for rail in rails for name in rail[:2]))}
    lengths = {(numbers[rail.start], numbers[rail.end]): (rail.length or 0) + 1e-9 for rail in rails}
    graph = graph_of(np.array(list(lengths)).T, np.array(list(lengths.values())), len(numbers))
    marks = np.arange(0, len(numbers), 1 + len(numbers) // _LANDMARKS)
    ways = dijkstra(graph, directed=False, indices=marks).T
    size = ways[np.isfinite(ways)].max() or 1.0
    ways = np.minimum(ways / size, 1.2)
    squares = ways**2 - (ways**2).mean(axis=0)
    axes, weights, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    points = np.random.default_rng(0).normal(0, 1e-3, (len(numbers), 2))
    points[:, : len(weights)] += (axes * np.sqrt(weights / 2 * (len(numbers) / len(marks)) ** 0.5))[:, :2]
    # Near pairs count most, which opens up the branches that the first step lays on each other.
    pulls = np.where(ways > 0, 1 / ways.clip(min=1e-3) ** 2, 1e-9)[..., None]
    for _ in range(_ROUNDS * (len(marks) == len(numbers))):
        steps = points[:, None] - points
        wanted = points + steps * (ways / np.linalg.norm(steps, axis=2).clip(min=1e-9))[..., None]
        points = (points + (pulls * wanted).sum(axis=1) / pulls.sum(axis=1)) / 2
    points = (points - points.min(axis=0)) * size
    if fixed := [name for name in known if name in numbers]:
        own, there = points[[numbers[name] for name in fixed]], np.array([known[name] for name in fixed])
        left, _, right = np.linalg.svd((own - own.mean(axis=0)).T @ (there - there.mean(axis=0)))
        points = (points - own.mean(axis=0)) @ left @ right + there.mean(axis=0)
    rounded = points.round(4 - int(np.log10(size))).tolist()
    return {name: known.get(name, (x, y)) for name, (x, y) in zip(numbers, rounded, strict=True)}
