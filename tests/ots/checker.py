"""Whether a design is what it claims to be, from its nodes and rails alone. It shares no code with the searches."""

from collections import defaultdict

import numpy as np

from tests.ots.peers import plain_z

EPS = 1e-6


def faults(found, base=None, keep_out=(), clearance=1.0, one_way=False):
    """The kinds of fault in a design. With a `base` it must be that track with links added. All is in its unit."""
    track = found.layout
    ways = [edge[:3] for edge in track.edges]
    total = plain_z(found.plant, ways, track.station_nodes, track.delivery_nodes, found.empty_model)
    drawing = Drawing(track)
    new = {rail(*edge[:2]): edge.length for edge in track.edges if base is None or edge.kind == "link"}
    checks = {
        "Z": np.isclose(total, found.total, rtol=1e-7),
        "budget": sum(new.values()) <= found.budget * (1 + EPS),
        "length": all(np.isclose(np.linalg.norm(drawing.along(*pair)), length) for pair, length in new.items()),
        "one-way": not (one_way and any(drawing.is_two_way(*pair) for pair in new)),
        "kept": base is None or is_kept(base, track),
        "listed": base is None or is_listed(found, base, new),
    }
    kinds = {kind for kind, holds in checks.items() if not holds}
    for pair in new:
        kinds |= (drawing.rail_faults if base is None else drawing.link_faults)(*pair, keep_out, clearance)
    return kinds


def rail(a, b):
    return min(a, b), max(a, b)


def is_kept(base, track):
    """Each old edge is a straight row of edges with its length, speed and zone, and there are no others but links."""
    old, left = len(base.nodes), defaultdict(list)
    for edge, *rest in zip(track.edges, track.speed_limits, track.zones, strict=True):
        left[edge.from_node] += [(edge, rest)] * (edge.kind != "link")
    rows = {}
    for start in range(old):
        for edge, rest in left[start]:
            length, step = edge.length, edge
            while step.to_node >= old:
                onward = [(e, r) for e, r in left[step.to_node] if e.to_node != step.from_node and r == rest]
                if len(onward) != 1:
                    return False
                step = onward[0][0]
                length += step.length
            rows[start, step.to_node] = round(length, 6), *rest
    was = zip(base.edges, base.speed_limits, base.zones, strict=True)
    same = track.nodes[:old] == base.nodes and track.station_nodes == base.station_nodes
    return same and rows == {edge[:2]: (round(edge.length, 6), *rest) for edge, *rest in was}


def is_listed(found, base, new):
    before = plain_z(
        found.plant, [e[:3] for e in base.edges], base.station_nodes, base.delivery_nodes, found.empty_model
    )
    listed = {rail(*map(found.layout.nodes.index, each[:2])): each.length for each in found.added}
    is_sum = np.isclose(before - sum(each.saves for each in found.added), found.total, rtol=1e-7)
    return is_sum and listed.keys() == new.keys() and np.allclose([listed[pair] for pair in new], list(new.values()))


def cross(a, b):
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def to_segments(points, starts, ends):
    along = ends - starts
    shares = ((points - starts) * along).sum(axis=-1) / (along**2).sum(axis=-1).clip(min=1e-30)
    return np.linalg.norm(starts + shares.clip(0, 1)[..., None] * along - points, axis=-1)


def between_segments(a, b, starts, ends):
    sides = (
        cross(b - a, starts - a) * cross(b - a, ends - a),
        cross(ends - starts, a - starts) * cross(ends - starts, b - starts),
    )
    gaps = (
        to_segments(a, starts, ends),
        to_segments(b, starts, ends),
        to_segments(starts, a, b),
        to_segments(ends, a, b),
    )
    return np.where((sides[0] < -1e-18) & (sides[1] < -1e-18), 0, np.min(gaps, axis=0))


class Drawing:
    def __init__(self, track):
        self.points = np.array([node[1:] for node in track.nodes])
        self.kinds = {edge[:2]: edge.kind for edge in track.edges}
        self.rails = np.array(sorted({rail(*pair) for pair in self.kinds})).reshape(-1, 2)
        self.stations = {*track.station_nodes, *track.delivery_nodes}
        self.around = defaultdict(set)
        for a, b in self.kinds:
            self.around[a].add(b)
            self.around[b].add(a)
        self.switches = {node for node, others in self.around.items() if len(others) > 2}

    def along(self, a, b):
        return self.points[b] - self.points[a]

    def is_two_way(self, a, b):
        return (a, b) in self.kinds and (b, a) in self.kinds

    def others(self, a, b):
        rails = self.rails[(self.rails != (a, b)).any(axis=1)]
        return rails, *self.points[rails.T]

    def common_faults(self, a, b, keep_out):
        """Rails may meet only at a node that they share."""
        (start, end), hair = self.points[[a, b]], self.along(a, b) * 1e-3
        rails, starts, ends = self.others(a, b)
        inner = between_segments(start + hair, end - hair, starts, ends)
        gaps = np.where(np.isin(rails, (a, b)).any(axis=1), inner, between_segments(start, end, starts, ends))
        spots = np.linspace(start, end, 2001) if keep_out else None
        enters = any(
            ((spots > np.add(area[:2], EPS)) & (spots < np.add(area[2:], -EPS))).all(1).any() for area in keep_out
        )
        return {kind for kind, found in (("crossing", (gaps < 1e-11).any()), ("keep-out", enters)) if found}

    def rail_faults(self, a, b, keep_out, clearance):
        """Of a new design's rail, which runs along x or y."""
        kinds, (_, starts, ends) = self.common_faults(a, b, keep_out), self.others(a, b)
        axis = int(np.abs(self.along(a, b)).argmax())
        low, high = np.sort(self.points[[a, b], axis])
        overlap = np.minimum(high, np.maximum(starts, ends)[:, axis]) - np.maximum(
            low, np.minimum(starts, ends)[:, axis]
        )
        if ((overlap > 1e-9) & (np.abs(starts - self.points[a])[:, 1 - axis] < clearance - EPS)).any():
            kinds.add("rail clearance")
        for node in {a, b} & self.switches:
            if (np.linalg.norm(self.along(node, list(self.switches - {node})), axis=1) < clearance - EPS).any():
                kinds.add("switch clearance")
        return kinds

    def link_faults(self, a, b, keep_out, clearance):
        kinds, (rails, starts, ends) = self.common_faults(a, b, keep_out), self.others(a, b)
        (start, end), length = self.points[[a, b]], np.linalg.norm(self.along(a, b))
        for kind, nodes in (("switch", self.switches - {a, b}), ("station", self.stations)):
            if (to_segments(self.points[list(nodes)], start, end) < clearance - EPS).any():
                kinds.add(f"{kind} clearance")
        if length < clearance - EPS or max(len(self.around[node]) for node in (a, b)) > 3:
            kinds.add("switch clearance")
        # It must have left the two rails that it joins within twice the clearance, and keep away from all others.
        inset = (end - start) * min(0.5, 2 * clearance / length)
        hosts = self.hosts(a, b) | self.hosts(b, a)
        near = np.flatnonzero(between_segments(start, end, starts, ends) < clearance - EPS)
        is_beside = between_segments(start + inset, end - inset, starts[near], ends[near]) < clearance - EPS
        if is_beside.any() or not set(map(tuple, rails[near].tolist())) <= hosts:
            kinds.add("rail clearance")
        return kinds | ({"turning back"} if not self.is_onward(a, b) else set())

    def is_onward(self, a, b):
        """A vehicle can turn onto the link, and off it, by a right angle at most."""
        for first, last in {(a, b), (b, a)} & self.kinds.keys():
            onto = [self.along(node, first) for node in self.around[first] - {last} if (node, first) in self.kinds]
            off = [self.along(last, node) for node in self.around[last] - {first} if (last, node) in self.kinds]
            heading = self.along(first, last) / np.hypot(*self.along(first, last))
            if not all(any(way @ heading >= -0.01 * np.hypot(*way) for way in ways) for ways in (onto, off)):
                return False
        return True

    def hosts(self, end, other):
        """The old rails from a link's end to the next old switch on either side."""
        found, waiting = set(), [end]
        for node in waiting:
            old = [
                each
                for each in self.around[node]
                if "link" not in (self.kinds.get((node, each)), self.kinds.get((each, node)))
            ]
            for each in old if len(old) <= 2 else ():
                waiting += [each] * (rail(node, each) not in found)
                found.add(rail(node, each))
        return found - {rail(end, other)}


def best_links(plant, track, budget, count, empty, clearance=1.0):
    """The least Z with at most one or two links between the nodes of a track, by trying all that the checks allow."""
    points, ways = np.array([node[1:] for node in track.nodes]), [edge[:3] for edge in track.edges]
    drawing, links = Drawing(track), []
    both, kinds = len(ways) == 2 * len(drawing.rails), drawing.kinds
    for a, b in np.argwhere(np.linalg.norm(points[:, None] - points, axis=2) <= budget + EPS).tolist():
        if np.linalg.norm(points[a] - points[b]) >= 2 * clearance and not (both and a > b):
            drawing.kinds = kinds | dict.fromkeys([(a, b), (b, a)][: 1 + both], "link")
            drawing.around[a].add(b), drawing.around[b].add(a)
            links += [(a, b)] * (drawing.is_onward(a, b) and not drawing.link_faults(*rail(a, b), (), clearance))
            drawing.around[a].remove(b), drawing.around[b].remove(a)
    far = np.where(np.eye(len(points)), 0, np.inf)
    for way in ways:
        far[way[:2]] = way[2]
    for node in range(len(points)):
        far = np.minimum(far, far[:, [node]] + far[node])
    # The first is no link at all, and a link that is taken twice is a single one.
    links, stations = np.array([(0, 0), *links]), list(track.station_nodes)
    lengths, (one, other) = np.linalg.norm(np.subtract(*points[links.T]), axis=1), np.triu_indices(len(links))
    is_apart = between_segments(*points[links[one].T], *points[links[other].T]) >= clearance - EPS
    fits = (one == other) | (is_apart & (lengths[one] + lengths[other] <= budget + EPS) & (count > 1))
    one, other, n = one[fits], other[fits], len(stations)
    nodes = np.hstack([np.tile(stations, (len(one), 1)), links[one], links[other]])
    near = far[nodes[:, :, None], nodes[:, None, :]]
    for first, link in ((n, one), (n + 2, other)):
        for a, b in [(first, first + 1), (first + 1, first)][: 1 + both]:
            near = np.minimum(near, near[:, :, [a]] + lengths[link, None, None] + near[:, [b], :])
    tables = np.unique(near[:, :n, :n].round(9), axis=0)
    # Only the optimal empty plan takes a linear program, and no empty vehicle does better than its nearest taker.
    rough = np.einsum("kij,ij->k", tables, plant.flows)
    if empty == "proportional":
        return (rough + np.einsum("kij,i,j->k", tables, plant.deliveries, plant.pickups) / plant.total_loads).min()
    if empty == "none" or not plant.net.any():
        return rough.min()
    spare, short = plant.net[plant.net > 0], -plant.net[plant.net < 0]
    costs = tables[:, plant.net > 0][:, :, plant.net < 0]
    rough += costs.min(axis=2) @ spare + (costs - costs.min(axis=2, keepdims=True)).min(axis=1) @ short
    best, ids = np.inf, range(len(stations))
    for k in rough.argsort():
        if rough[k] >= best - 1e-9:
            break
        best = min(best, plain_z(plant, [(i, j, tables[k, i, j]) for i in ids for j in ids if i != j], ids, ids, empty))
    return best
