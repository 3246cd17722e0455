"""A stop on the rail within a crossing. The vehicle holds its gates, and those of its way out to a lane with room."""

from sim.engine.kernel.agenda import rouse
from sim.engine.kernel.routes import extend, is_within
from sim.engine.kernel.state import NONE, Mover, Rails


def holder_ahead(rails: Rails, mover: Mover) -> int:
    """A vehicle that holds a gate which this one needs."""
    return _visit(rails, mover, False) if rails.status.holders else NONE


def hold_gates(rails: Rails, mover: Mover) -> None:
    rails.status.holders += mover.first_held == NONE
    _visit(rails, mover, True)


def _visit(rails: Rails, mover: Mover, takes: bool) -> int:
    holder = NONE
    for k in range(mover.step, mover.end + 1):
        step = rails.steps[k]
        if step.begins_edge and k > mover.step:
            edge = rails.edges[step.edge]
            holder = max(holder, _meet(rails, mover, edge.gate, takes), _meet(rails, mover, edge.zone, takes))
        if step.ends_edge and (k < mover.end or mover.ends):
            holder = max(holder, _meet(rails, mover, rails.edges[step.edge].end_gate, takes))
    if mover.ends and mover.target != NONE and not is_within(rails, rails.steps[mover.end]):
        rails.path[0] = rails.steps[mover.end].edge
        count = extend(rails, 1, mover.target)
        for k in range(1, count):
            edge = rails.edges[rails.path[k]]
            holder = max(holder, _meet(rails, mover, edge.gate, takes), _meet(rails, mover, edge.zone, takes))
            if k + 1 < count:
                holder = max(holder, _meet(rails, mover, edge.end_gate, takes))
    return holder


def _meet(rails: Rails, mover: Mover, number: int, takes: bool) -> int:
    if number == NONE or rails.gates[number].holder == mover.number:
        return NONE
    gate = rails.gates[number]
    if takes:
        gate.holder, gate.next_held, mover.first_held = mover.number, mover.first_held, number
    return gate.holder


def release_gates(rails: Rails, mover: Mover, stays: bool, clear_s: float, speed: float) -> None:
    """It sets off, and is a headway further at `clear_s`. If it `stays` within the crossing, it keeps its gates."""
    rails.gates[rails.edges[rails.steps[mover.step].edge].end_gate].vacant_s = mover.due_s + rails.move_up_s
    if stays:
        return
    while mover.first_held != NONE:
        gate = rails.gates[mover.first_held]
        gate.holder, gate.last, gate.free_s, gate.speed = NONE, mover.number, max(gate.free_s, clear_s), speed
        gate.cause, mover.first_held = mover.cause, gate.next_held
    rails.status.holders -= 1
    if mover.awaited_by != NONE:
        mover.awaited_by = NONE
        for k in range(len(rails.movers)):
            if rails.movers[k].blocker == mover.number:
                rouse(rails, rails.movers[k])
