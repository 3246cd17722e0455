"""A layout in our own file, which `--layout` reads."""

import ots
from scenarios.inputs.layout_file import layout_file_document
from scenarios.inputs.scenario import Scenario
from scenarios.outputs.writing import json_text


def json(_scenario: Scenario, found: ots.Evaluation) -> bytes:
    return json_text(layout_file_document(found.layout, found.plant)).encode()
