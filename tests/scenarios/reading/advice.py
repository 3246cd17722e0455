"""Loading a scenario as a user would who pastes the lines that the messages offer."""

import re
import tomllib
import warnings

from ots import InputError
from scenarios.inputs.scenario import load_scenario

STATIONS = "id,x,y\nAlder,0,0\nBirch,40,10\nCedar,25,60\nDogwood,70,45\n"
LOG = '[plant]\nstations = "stations.csv"\n[demand]\nlog = "table.csv"\n'
FLOWS = '[plant]\nstations = "stations.csv"\nflows = "table.csv"\n'


def write(folder, table, scenario=LOG, stations=STATIONS):
    for name, text in (("table.csv", table), ("scenario.toml", scenario), ("stations.csv", stations)):
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def load(folder, *changes):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return load_scenario(str(folder), changes=changes)


def messages(folder, *changes):
    """The scenario, or None if it is refused, and what was said against it."""
    try:
        scenario = load(folder, *changes)
    except InputError as error:
        return None, [str(error)]
    return scenario, list(scenario.warnings)


def offered(message):
    """The lines to paste. They are TOML, with nothing after them."""
    lines = message.partition("scenario file:\n")[2]
    tomllib.loads(lines)
    return lines


def choosing(lines, wanted):
    """The lines with the # taken off the choices that hold any of the `wanted` texts."""
    return re.sub(r"(?m)^ *# (.*?)  # .*", lambda line: line[any(each in line[1] for each in wanted)], lines)


def follow(folder, *changes, choose=()):
    """The scenario once no message is left, and all the messages on the way.

    The user takes the lines that are offered and the choices in `choose`, and in the end ignores the other columns.
    """
    said = []
    for _ in range(6):
        scenario, found = messages(folder, *changes)
        if not found:
            return scenario, "\n".join(said)
        said += found
        lines = "\n".join(map(offered, found))
        assert lines.strip(), found
        if (chosen := choosing(lines, choose)) == lines and not re.search(r"(?m)^ *\w", lines):
            chosen = choosing(lines, ["ignore = "])
        with (folder / "scenario.toml").open("a", encoding="utf-8") as file:
            file.write(f"\n{chosen}\n")
    raise AssertionError(f"the advice never settles it: {said}")
