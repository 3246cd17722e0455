"""The course of each rail that is longer than the straight line, as a NURBS in metres."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

import ots
from scenarios.outputs.documents.documents import Document

_LEAST_M = 0.001


def trajectories(track: ots.Track, known: Mapping[tuple[str, str], tuple[float, Any]]) -> dict[int, Document]:
    """By edge. A curve that was read from LIF stays as it was. Any other is the circular arc of its length.

    A lift, whose ends are one point of the plan, has no course there.
    """
    metres, found = track.metres_per_unit, {}
    points = [complex(node.x, node.y) * metres for node in track.nodes]
    around: dict[int, set[int]] = {}
    for a, b, *_ in track.edges:
        around.setdefault(a, set()).add(b)
        around.setdefault(b, set()).add(a)
    for k, (a, b, length, _) in enumerate(track.edges):
        chord, own = points[b] - points[a], known.get((track.nodes[a].name, track.nodes[b].name))
        if own and math.isclose(own[0], length * metres):
            found[k] = own[1]
        elif _LEAST_M < abs(chord) < length * metres - _LEAST_M:
            # A curve bulges away from the rails at its ends. Both directions of a rail must agree, also in a tie.
            ways = (points[other] - points[end] for end in (a, b) for other in sorted(around[end] - {a, b}))
            left = round(sum(math.sin(cmath.phase(way / chord)) for way in ways if way), 6) or b - a
            found[k] = _arc(points[a], chord, length * metres, math.copysign(1, left))
    return found


def _arc(start: complex, chord: complex, length: float, side: float) -> Document:
    """It turns left if `side` is 1. Each quarter of a turn is one rational quadratic piece."""
    from scipy.optimize import brentq

    turn = 2 * side * brentq(lambda half: math.sin(half) / half - abs(chord) / length, 1e-9, math.pi)
    pieces, radius = math.ceil(abs(turn) / (math.pi / 2)), chord / (cmath.rect(1, turn) - 1)
    controls, inset = [], math.cos(turn / pieces / 2)
    for k in range(2 * pieces + 1):
        at = start + radius * (cmath.rect(1 / inset if k % 2 else 1, turn * k / (2 * pieces)) - 1)
        # LIF's schema takes no weight below 1.
        controls.append({"x": round(at.real, 6), "y": round(at.imag, 6), "weight": 1 if k % 2 else round(1 / inset, 9)})
    knots = [0, *(k / pieces for k in range(pieces + 1) for _ in range(2)), 1]
    return {"degree": 2, "knotVector": knots, "controlPoints": controls}
