"""Filling the page's templates."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ots.tables.columns import line
from ots.tables.table import some
from ots.words import number, seconds
from scenarios.outputs import plots
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.plots import layouts, style
from scenarios.outputs.plots.files import render
from scenarios.outputs.wording import chosen, figures, findings, notes, options, ports

_MOST_DRAWN = 6


def fill_page(results: Document, replay: Document | None) -> str:
    templates = Environment(
        loader=PackageLoader("scenarios.outputs.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Each template is filled once, which does not repay optimising it.
        optimized=False,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.filters |= {"number": number, "cell": figures.cell, "value": figures.value_text, "at_most": seconds}
    templates.filters |= {"some": some, "toml": partial(line, "closed")}
    templates.filters["place"] = partial(figures.coordinate, metres_per_unit=results["plant"]["metres_per_unit"])
    has_outcome = "fleet" in results or "compare" in results
    templates.globals |= {
        "results": results,
        "replay": replay,
        "figure": partial(_figure, results, count()),
        "unit": style.length_unit(results),
        "outcome": chosen.chosen_outcome(results) if has_outcome else None,
        "figures": figures,
        "findings": findings,
        "ports": ports,
        "options": options,
        "track": chosen.chosen_track(results),
        "sizing_track": chosen.sizing_track(results),
        "settings_file": _toml(results["settings"], results.get("unset", ())),
        "warnings": notes.warnings(results),
        "assumptions": notes.assumptions(results),
        "drawn": _drawn(results) if "compare" in results else {},
        "is_crowd": len(results["plant"]["ids"]) > layouts.CROWD,
    }
    return templates.get_template("page.html").render()


def layout_picture(results: Document) -> str:
    return str(_figure(results, count(), "layout", width=6.4))


def _drawn(results: Document) -> dict[str, list[str]]:
    """The first few distinct layouts and the recommended one, each with all its names."""
    compared, best = results["compare"]["layouts"], chosen.chosen_layout(results)
    groups: dict[str, list[str]] = {}
    for name, each in compared.items():
        groups.setdefault(repr(each["analytic"]["layout"]), []).append(name)
    return {
        best if best in names else names[-1]: names
        for k, names in enumerate(groups.values())
        if k < _MOST_DRAWN or best in names
    }


def _figure(
    results: Document,
    numbers: Iterator[int],
    name: str,
    width: float = 0,
    height: float = 0,
    across: float = 0,
    **choices: Any,
) -> Markup:
    """`plot_<name>` as an inline SVG, whose text the page sets in its own font. A layout is given its `width`."""
    plot: Callable[..., Any] = getattr(plots, f"plot_{name}")
    size = layouts.figure_size(results, width) if width else (across or style.SIZE[0], height or style.SIZE[1])
    svg = render(lambda ax: plot(results, ax, **choices), size, "svg", salt=f"figure {next(numbers)}").decode()
    view = re.findall(r'viewBox="[^"]*"', svg)[0]
    body = svg[svg.index(">", svg.index("<svg")) + 1 :]
    # Only within tags: a station's name may look like anything.
    body = re.sub(r"<[^>]*>", lambda tag: _slim(tag[0]), body)
    return Markup(f'<svg role="img" aria-label="{name.replace("_", " ")}" {view}>{body}')


def _slim(tag: str) -> str:
    tag = re.sub(r'^<g id="[^"]*"', "<g", tag)
    tag = re.sub(r"font: ([^;\"]*?)([\d.]+px)[^;\"]*", r"font-size: \2", re.sub(r'font-family: [^;"]*;? ?', "", tag))
    return re.sub(r"(\.\d\d)\d+", r"\1", re.sub(r"\s+", " ", tag)) if tag.startswith("<path") else tag


def _toml(settings: Document, unset: Sequence[str], prefix: str = "") -> str:
    """As a scenario file. Every value in the settings is written the same in JSON."""

    def name(key: str) -> str:
        return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False)

    if prefix.startswith("columns.") and prefix != "columns.":
        return "".join([f"\n[{prefix[:-1]}]\n"] * bool(settings) + [f"{line(*each)}\n" for each in settings.items()])
    keys = [
        f"{name(key)} = {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in settings.items()
        if value is not None and not isinstance(value, dict) and prefix + key not in unset
    ]
    sections = (
        _toml(value, unset, f"{prefix}{name(key)}.") for key, value in settings.items() if isinstance(value, dict)
    )
    return "".join([f"\n[{prefix[:-1]}]\n"] * bool(prefix and keys) + keys + list(sections))
