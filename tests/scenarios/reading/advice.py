"""Loading a scenario as a user would who pastes whatever lines the messages offer."""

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


def follow(folder, *changes):
    """The scenario once no message is left, and all the messages on the way."""
    said = []
    for _ in range(5):
        scenario, found = messages(folder, *changes)
        if not found:
            return scenario, "\n".join(said)
        said += found
        lines = [message.partition("scenario file:\n")[2] for message in found]
        assert all(lines), found
        with (folder / "scenario.toml").open("a", encoding="utf-8") as file:
            file.write("\n" + "\n".join(lines) + "\n")
    raise AssertionError(f"the advice never settles it: {said}")
