"""Finished runs, each in a file of its own."""

import json
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from scenarios.inputs.reading import require_format
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.writing import json_text, write_files

FORMAT = 1


class Store:
    """Without a `folder`, runs last only as long as the command."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._results: dict[str, Document] = {}

    def __getitem__(self, key: str) -> Document:
        return self._results[key]

    def has(self, key: str) -> bool:
        """A file that is damaged counts as missing, and its run is made again."""
        if key not in self._results and self._folder:
            path, saved = self._folder / f"{key}.json", None
            with suppress(OSError, ValueError, RecursionError):
                saved = json.loads(path.read_bytes())
            if isinstance(saved, dict) and saved.get("key") == key and isinstance(saved.get("result"), dict):
                require_format(path, saved.get("format"), FORMAT)
                self._results[key] = saved["result"]
        return key in self._results

    def save(self, key: str, result: Document) -> None:
        text = json_text({"format": FORMAT, "version": version("ots-toolkit"), "key": key, "result": result})
        if self._folder:
            write_files({self._folder / f"{key}.json": text})
        # By way of the text, so that a run reads the same whether or not it was resumed.
        self._results[key] = json.loads(text)["result"]
