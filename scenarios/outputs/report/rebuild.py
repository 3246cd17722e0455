"""`ots report`: the page again, without simulating."""

import warnings
from pathlib import Path

from jinja2 import TemplateError

from ots.errors import InputError
from scenarios.outputs.documents.folder import REPLAY_FILE, REPORT_FILE, read_replay, read_results, results_file
from scenarios.outputs.report import report_page
from scenarios.outputs.writing import check_destinations, write_files


def rebuild(path: Path, to: Path | None) -> Path:
    file = results_file(path)
    results, to = read_results(file), to or file.with_name(REPORT_FILE)
    check_destinations([to], [each for each in (file, file.with_name(REPLAY_FILE)) if each.exists()])
    replay = read_replay(file.parent) if "compare" in results else None
    if replay is None and "compare" in results:
        warnings.warn(f"{file.with_name(REPLAY_FILE)} is missing, so the report has no replay.", stacklevel=1)
    try:
        page = report_page(results, replay)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, TemplateError) as error:
        raise InputError(
            f"{file}: these results are incomplete or damaged ({type(error).__name__}: {error}). "
            "Run the command that wrote them again."
        ) from None
    write_files({to: page})
    return to
