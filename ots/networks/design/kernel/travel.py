"""Z of a network, exactly and in microseconds.

Rail networks are sparse and nearly planar, so their nodes can be eliminated one by one with few shortcuts. All
distances then follow from one sweep up and one down that order, with no priority queue, and for many origins at once.
"""

import numpy as np

from ots.arrays import Floats, Ints
from ots.networks.design.kernel.empties import least_empty

_TOO_FULL, _APART = -1, -2


def travel(
    nodes: int,
    ends: Ints,
    lengths: Floats,
    ports: Ints,
    blocks: Floats,
    spare: int,
    parents: Ints,
    amounts: Floats,
    most_loaded: float,
) -> float:
    """Span k joins `ends[2k]` to `ends[2k + 1]`. `lengths[2k]` is its length that way, and `lengths[2k + 1]` back.

    A closed way is infinitely long. Z is infinite unless every node reaches every other, or if the fixed trips alone
    cost more than `most_loaded`. The arguments from `ports` to `amounts` are a `Trips`.
    """
    room = int(len(ends) * (2 + np.log2(1 + nodes))) + 64
    while True:
        heads, weights, order = np.empty(room, np.int64), np.empty(room, np.float64), np.empty(room, np.int64)
        arcs = _eliminate(nodes, ends, lengths, heads, weights, order)
        if arcs != _TOO_FULL:
            break
        room *= 3
    if arcs == _APART:
        return np.inf
    width, short, total = blocks.shape[2], len(parents) - spare, 0.0
    far, reached = np.empty(nodes * width, np.float64), np.empty(nodes, np.int64)
    costs = np.empty(short * spare, np.float64)
    for node in range(nodes):
        reached[node] = -1
    for block in range(len(blocks)):
        first = block * width
        for cell in range(len(far)):
            far[cell] = 1e200
        for port in range(first, min(first + width, len(ports))):
            far[ports[port] * width + port - first] = 0.0
            reached[ports[port]] = block
        for step in range(2 * arcs):
            arc = order[step] if step < arcs else order[2 * arcs - 1 - step] ^ 1
            tail, head, weight = heads[arc ^ 1], heads[arc], weights[arc]
            if reached[tail] == block and weight < np.inf:
                reached[head] = block
                # Unsigned positions need no test for counting from the end, which lets the loop be vectorised.
                source, target = np.uint64(tail * width), np.uint64(head * width)
                for k in range(np.uint64(width)):
                    old, new = far[target + np.uint64(k)], far[source + np.uint64(k)] + weight
                    # Adding 0 keeps the compiler from a masked store, which is slow on AMD's processors.
                    far[target + np.uint64(k)] = (new if new < old else old) + 0.0
        for port in range(len(ports)):
            source = np.uint64(ports[port] * width)
            for k in range(width):
                total += blocks[block, port, k] * far[source + np.uint64(k)]
            if spare <= port < len(parents):
                target = np.uint64((port - spare) * spare + first)
                for k in range(min(width, spare - first)):
                    costs[target + np.uint64(k)] = far[source + np.uint64(k)]
        if total > most_loaded:
            return np.inf
    return total + least_empty(costs, spare, parents, amounts, far) if spare else total


def _eliminate(nodes: int, ends: Ints, lengths: Floats, heads: Ints, weights: Floats, order: Ints) -> int:
    """Take out the nodes with the fewest neighbours first, and join those neighbours by shortcuts.

    Arcs come in opposite pairs, 2k and 2k + 1. `order` receives those that leave each node when it goes, and the
    result is their number.
    """
    firsts, nexts = np.empty(nodes, np.int64), np.empty(len(heads), np.int64)
    degrees, slots, left = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    touched = np.empty(nodes, np.int64)
    for node in range(nodes):
        firsts[node], degrees[node], slots[node], left[node], touched[node] = -1, 0, -1, node, 0
    used = 0
    for span in range(0, len(ends), 2):
        a, b = ends[span], ends[span + 1]
        if a == b:
            continue
        arc = firsts[a]
        while arc >= 0 and heads[arc] != b:
            arc = nexts[arc]
        if arc < 0:
            arc, used = used, used + 2
            heads[arc], weights[arc], nexts[arc], firsts[a] = b, np.inf, firsts[a], arc
            heads[arc + 1], weights[arc + 1], nexts[arc + 1], firsts[b] = a, np.inf, firsts[b], arc + 1
            degrees[a] += 1
            degrees[b] += 1
        weights[arc], weights[arc ^ 1] = min(weights[arc], lengths[span]), min(weights[arc ^ 1], lengths[span + 1])
    done, remaining = 0, nodes
    while remaining > 1:
        kept, most = 0, nodes
        for place in range(remaining):
            most = min(most, degrees[left[place]])
        most = max(2, most + most // 4)
        for place in range(remaining):
            node = left[place]
            # A neighbour of a node that went in this pass waits, or one broad front would roll across the network.
            waits = degrees[node] > most or (touched[node] == remaining and degrees[node] > 2)
            if waits or (kept == 0 and place == remaining - 1):
                left[kept] = node
                kept += 1
                continue
            begin, arc, way_out, way_in = done, firsts[node], False, False
            degrees[node] = -1
            while arc >= 0:
                if degrees[heads[arc]] >= 0:
                    order[done] = arc
                    done += 1
                    degrees[heads[arc]] -= 1
                    touched[heads[arc]] = remaining
                    way_out, way_in = way_out or weights[arc] < np.inf, way_in or weights[arc ^ 1] < np.inf
                arc = nexts[arc]
            if not (way_out and way_in):
                return _APART
            if used + (done - begin) * (done - begin) > len(heads):
                return _TOO_FULL
            for i in range(begin, done - 1):
                a, before = heads[order[i]], -1
                arc = firsts[a]
                while arc >= 0:
                    if degrees[heads[arc]] >= 0:
                        slots[heads[arc]], before = arc, arc
                    elif before < 0:
                        firsts[a] = nexts[arc]
                    else:
                        nexts[before] = nexts[arc]
                    arc = nexts[arc]
                for j in range(i + 1, done):
                    forth, back = weights[order[i] ^ 1] + weights[order[j]], weights[order[j] ^ 1] + weights[order[i]]
                    if forth == np.inf and back == np.inf:
                        continue
                    b = heads[order[j]]
                    arc = slots[b]
                    if arc < 0 or heads[arc ^ 1] != a:
                        arc, used = used, used + 2
                        heads[arc], weights[arc], nexts[arc], firsts[a] = b, np.inf, firsts[a], arc
                        heads[arc + 1], weights[arc + 1], nexts[arc + 1], firsts[b] = a, np.inf, firsts[b], arc + 1
                        degrees[a] += 1
                        degrees[b] += 1
                    weights[arc], weights[arc ^ 1] = min(weights[arc], forth), min(weights[arc ^ 1], back)
        remaining = kept
    return done
