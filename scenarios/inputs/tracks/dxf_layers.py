"""Which layers of a drawing hold the rails, and what else in it could be a rail."""

import re

import numpy as np

from ots.errors import suggest
from ots.networks.geometry import touching
from ots.networks.joining import Stroke
from ots.tables.columns import Choice
from ots.tables.table import quote, some
from ots.words import count
from scenarios.inputs.tracks.dxf_curves import CURVES, corners
from scenarios.inputs.tracks.dxf_view import View
from scenarios.inputs.tracks.marks import marked
from scenarios.inputs.tracks.source import Source

SPINES = {"spines", "stubs"}
_OUR_OWN = {"stations", "labels", "arrows", "defpoints"}
_SURE = re.compile(r"(?i)rails?|tracks?")
_NAMED = re.compile(r"(?is).*(\b|_)(rails?|tracks?)(\b|_).*")
_LIKE = re.compile(r"(?i)rail|track|oht|amhs|schiene|guide.?(path|way)")
_NO_RAILS = "INSERT TEXT MTEXT ATTDEF POINT DIMENSION LEADER MULTILEADER HATCH SOLID WIPEOUT"


def named_layers(source: Source) -> dict[str, str]:
    names = [name.strip() for name in source.section.layer.split(",")] if source.section.layer is not None else []
    return {name.casefold(): name for name in names}


def choose_layers(view: View, source: Source) -> tuple[list[str], bool]:
    """The layers that are named, or else the likeliest; and whether they were named."""
    layers, is_named = _likeliest(view, source)
    # Our own export has the rails that were added to a track on a layer of their own.
    is_ours = "rails" in map(str.casefold, layers) and any(marked(each.entity) for each in view.on(["LINKS"], CURVES))
    return list(dict.fromkeys(layers + ["LINKS"] * is_ours)), is_named


def _likeliest(view: View, source: Source) -> tuple[list[str], bool]:
    counts = {name: n for name in view.layers if (n := len(view.on([name], CURVES)))}
    counts = dict(sorted(counts.items(), key=lambda each: -each[1]))
    shown, wanted = some((f"{quote(name)} ({n:,})" for name, n in counts.items()), 12), named_layers(source)
    missing = [name for key, name in wanted.items() if key not in map(str.casefold, counts)]
    if wanted and not missing:
        return [name for name in view.layers if name.casefold() in wanted], True
    for fits in (lambda name: name.casefold() in SPINES, _SURE.fullmatch, _NAMED.fullmatch, bool):
        names = [name for name in view.layers if name in counts and fits(name)]
        is_one = len(names) == 1 or (names and {name.casefold() for name in names} <= SPINES)
        if is_one and not (missing and source.is_own):
            return names, False
    _question_unread(view, [], 0, source, is_named=False)
    problem = f"there are lines on several layers: {shown}. Name the rails' with network.layer."
    if not counts:
        problem = "the drawing shows no lines, arcs or polylines in its model space. Check that it is the right one."
    elif missing and source.is_own:
        hint = suggest(missing[0], counts)
        problem = f"there are no lines on the layer {missing[0]!r}.{hint} Set network.layer to one of: {shown}."
    if hidden := some((quote(name) for name in view.hidden if name not in counts), 8):
        problem += f" CAD hides what is on {hidden}; a hidden layer is read if it is named."
    if counts:
        likely = sorted(counts, key=lambda name: not _LIKE.search(name))[:12]
        source.account.ask("the rails may lie on more than one.", choices=_choices(view, [[name] for name in likely]))
    raise source.account.refusal(problem)


def question_rest(
    view: View, layers: list[str], strokes: list[Stroke], gap: float, source: Source, is_named: bool
) -> None:
    """Name whatever could be a rail and was not read. Once the user has named the layers, the others are only noted."""
    account = source.account
    _question_unread(view, layers, gap / source.section.join_metres, source, is_named=is_named)
    if view.hidden:
        account.notes.append(f"Left out what CAD hides, on {some(map(quote, view.hidden))}.")
    others = [name for name in view.layers if name not in layers and name.casefold() not in _OUR_OWN]
    lines = {name: own for name in others if (own := view.on([name], CURVES))}
    reasons = {name: "is named like rails" for name in (*others, *view.hidden) if _LIKE.search(name)}
    if any(_LIKE.search(name) or name.casefold() in SPINES for name in layers):
        # What is hidden beside visible rails is an old revision. Beside walls, it may be the track itself.
        reasons = {name: why for name, why in reasons.items() if name in lines}
    if lines:
        points = [np.array([point for each in own for point in corners(each)]).reshape(-1, 2) for own in lines.values()]
        starts, ends = (np.vstack([each.points[part, :2] for each in strokes]) for part in (np.s_[:-1], np.s_[1:]))
        owners = np.repeat(np.arange(len(lines)), list(map(len, points)))
        joined = set(owners[touching(np.vstack(points), starts, ends, gap)].tolist())
        reasons |= {name: "joins the track" for k, name in enumerate(lines) if k in joined}
    if not (is_named or any(_SURE.fullmatch(name) or name.casefold() in SPINES for name in layers)):
        reasons |= {name: "has lines too" for name in lines if name not in reasons}
    listed = some((f"{quote(name)} {why}" for name, why in reasons.items() if name not in layers), 8)
    if listed and is_named:
        account.notes.append(f"Of the layers that are not read, {listed}.")
    elif listed:
        options = [layers, *(each for name in list(reasons)[:8] for each in ([*layers, name], [name]))]
        problem = f"the rails are taken from the layer {quote(', '.join(layers))} alone, but {listed}."
        account.ask(problem, choices=_choices(view, options))


def _choices(view: View, options: list[list[str]]) -> list[Choice]:
    sizes = (sum(len(view.on([name], CURVES)) or view.hidden[name] for name in names) for names in options)
    return [
        Choice("network.layer", ", ".join(names), f"reads {count(size, 'line')}")
        for names, size in zip(options, sizes, strict=True)
    ]


def _question_unread(view: View, layers: list[str], ring: float, source: Source, *, is_named: bool) -> None:
    account = source.account
    for file, layer in view.missing.items():
        problem = f"the reference {quote(file)} on the layer {quote(layer)} is not in this file, and is not read"
        cure = "If it holds rails, bind it in CAD, and save again."
        if layer in layers or _LIKE.search(layer):
            account.warn(f"{problem}. {cure} If not, detach it.")
        elif is_named:
            account.notes.append(f"T{problem[1:]}.")
        else:
            account.warn(f"{problem}. {cure} If not, confirm the rails' layer with network.layer.")
    for layer in (name for name in view.layers if name in layers or (_LIKE.search(name) and not is_named)):
        kinds = {kind: own for kind, own in view.layers[layer].items() if kind not in (*CURVES, *_NO_RAILS.split())}
        # A small circle marks a node or a hanger, but a large one may be a ring.
        kinds["CIRCLE"] = [e for e in kinds.get("CIRCLE", ()) if e.entity.dxf.radius * e.matrix.ux.magnitude > ring]
        found = some(f"{len(own):,} {kind}" for kind, own in kinds.items() if own)
        if found:
            account.warn(
                f"the layer {quote(layer)} has {found}, which cannot be read as rails. Redraw any rails among them as "
                "lines, arcs or polylines, and move the rest to another layer."
            )
