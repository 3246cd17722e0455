"""Laying the rails of a spine layout as a track graph."""

from itertools import pairwise

from ots.arrays import Bools
from ots.plant import Plant
from ots.track import Edge, Node, Track

Point = tuple[float, float]


def lay_rails(plant: Plant, x0: float, y0: float, mask: Bools) -> Track:
    """The track of a layout, with an edge each way on every stub and every piece of spine.

    A spine reaches no further than its outermost stub or the junction. Each station has its own stub, even
    where two coincide, and one that lies on its spine has none. A node bears the id of its station, or else
    is called `junction`, `X1`, `X2`, ... or `Y1`, `Y2`, ...
    """
    on_x = mask.tolist()
    points: list[Point] = list(zip(plant.x.tolist(), plant.y.tolist(), strict=True))
    feet = [(x0, y) if is_x else (x, y0) for (x, y), is_x in zip(points, on_x, strict=True)]
    junction = [(x0, y0)] if any(on_x) and not all(on_x) else []
    nodes: list[Node] = []
    edges: list[Edge] = []
    taken = set(plant.ids)

    def add_node(name: str, point: Point) -> int:
        nodes.append(Node(name, *point))
        return len(nodes) - 1

    def join(a: int, b: int, kind: str) -> None:
        length = abs(nodes[a].x - nodes[b].x) + abs(nodes[a].y - nodes[b].y)
        edges.extend((Edge(a, b, length, kind), Edge(b, a, length, kind)))

    on_spine: dict[Point, int] = {}
    for station, point, foot in zip(plant.ids, points, feet, strict=True):
        if point == foot and foot not in on_spine:
            on_spine[foot] = add_node(station, foot)
    for spine, is_x in (("X", True), ("Y", False)):
        stops = sorted({foot for foot, hangs in zip(feet, on_x, strict=True) if hangs == is_x}.union(junction))
        for number, stop in enumerate(stops, start=1):
            if stop not in on_spine:
                name = "junction" if stop in junction else f"{spine}{number}"
                while name in taken:
                    name += "'"
                on_spine[stop] = add_node(name, stop)
        for a, b in pairwise(stops):
            join(on_spine[a], on_spine[b], f"{spine}-spine")

    station_nodes = []
    for station, point, foot in zip(plant.ids, points, feet, strict=True):
        station_nodes.append(on_spine[foot] if point == foot else add_node(station, point))
        if point != foot:
            join(on_spine[foot], station_nodes[-1], "stub")
    return Track(tuple(nodes), tuple(edges), tuple(station_nodes), plant.metres_per_unit)
