"""What a study's methods return."""

import json
import os
from collections.abc import Callable
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

from jinja2 import TemplateError

from ots.errors import InputError, require_kind
from scenarios.inputs.schema import Settings
from scenarios.outputs.documents import folder
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.report import report_page
from scenarios.outputs.writing import check_destinations, json_text, write_files
from scenarios.studies.main_job import MainJob

Place = str | os.PathLike[str]


class Answer:
    """The `result` of `ots` or `sim`, whose attributes it shares, with the JSON that the command prints."""

    def __init__(self, result: Any, describe: Callable[[Any], Document], settings: Settings | None = None) -> None:
        self.result, self._describe, self.simulated_with = result, describe, settings

    def __getattr__(self, name: str) -> Any:
        if name == "result":
            raise AttributeError(name)
        return getattr(self.result, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *dir(self.result)]

    def __repr__(self) -> str:
        return repr(self.result)

    def _repr_html_(self) -> str:
        return str(self.result._repr_html_())

    @cached_property
    def document(self) -> Document:
        return self._describe(self.result)

    def to_dict(self) -> Document:
        """What the command prints with --json."""
        return dict(json.loads(json.dumps(self.document)))


class Results:
    """All that `ots run` finds. Those loaded from a folder have no `result`, and none of the objects in it."""

    def __init__(
        self,
        document: Document,
        replay: Document | None,
        result: MainJob | None = None,
        inputs: tuple[Path, ...] = (),
        source: Path | None = None,
    ) -> None:
        self.document, self._replay, self.result, self._inputs, self._source = document, replay, result, inputs, source

    @classmethod
    def read(cls, path: Path) -> "Results":
        file = folder.results_file(path)
        document = folder.read_results(file)
        return cls(document, folder.read_replay(file.parent) if "compare" in document else None, source=file)

    def __repr__(self) -> str:
        return f"<Results: {self.summary().splitlines()[0]}>"

    def _repr_html_(self) -> str:
        from scenarios.outputs.report.page import layout_picture

        picture = (
            f'<div style="max-width: 640px">{layout_picture(self.document)}</div>' if "rails" in self.document else ""
        )
        return "".join(f"<p>{escape(line)}</p>" for line in self.summary().splitlines()) + picture

    @property
    def vehicles(self) -> int | None:
        """The confirmed fleet, if there is one."""
        vehicles: int | None = self.document.get("recommendation", {}).get("vehicles")
        return vehicles

    def to_dict(self) -> Document:
        """What the command prints with --json."""
        return dict(json.loads(json.dumps(self.document)))

    def summary(self) -> str:
        """The recommendation, a line for each topic."""
        if "recommendation" not in self.document:
            return f"A sweep of {len(self.document.get('rows', ())):,} rows."
        return "\n".join(self.document["recommendation"]["text"])

    def save(self, to: Place) -> Path:
        """Write the results folder, and return it. Loaded results bring along whatever their folder holds."""
        require_kind("to", to, str | os.PathLike, 'a folder, such as "results"')
        out, page = Path(to), self._page()
        if self.result is not None and self._replay is not None:
            files = folder.result_files(out, self.result, self.document, self._replay, page)
        else:
            here = self._source.parent if self._source else out
            files = {out / path.name: path.read_bytes() for path in folder.result_paths(here) if path.is_file()}
            name = folder.SWEEP_FILE if "rows" in self.document else folder.RESULTS_FILE
            files |= {out / name: json_text(self.document), out / folder.REPORT_FILE: page}
        check_destinations(files, self._inputs)
        write_files(files)
        return out

    def report(self, to: Place) -> Path:
        """Write only the page, and return its path."""
        require_kind("to", to, str | os.PathLike, 'a file, such as "report.html"')
        read = [self._source, self._source.with_name(folder.REPLAY_FILE)] if self._source else []
        check_destinations([Path(to)], [*self._inputs, *(each for each in read if each.exists())])
        write_files({Path(to): self._page()})
        return Path(to)

    def _page(self) -> str:
        try:
            return report_page(self.document, self._replay)
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, TemplateError) as error:
            if self._source is None:
                raise
            raise InputError(
                f"{self._source}: these results are incomplete or damaged ({type(error).__name__}: {error}). "
                "Run the command that wrote them again."
            ) from None
