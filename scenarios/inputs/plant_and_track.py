"""Reading a plant together with its track, since each can need the other."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

import ots
from ots.networks.closing import close_rails
from ots.networks.plausible import question_size
from ots.networks.survey import survey_track
from scenarios.inputs.layout_file import read_layout
from scenarios.inputs.plant_files import PlantFiles, read_plant
from scenarios.inputs.reading import blame
from scenarios.inputs.reading.address import Address
from scenarios.inputs.reading.sources import Hints
from scenarios.inputs.schema import Settings
from scenarios.inputs.tracks import open_source, read_plan
from scenarios.inputs.tracks.distances import read_distances, stations_in, track_of_table
from scenarios.inputs.tracks.network import TrackSettings, build_network, fill_places, stations_of


def read_plant_and_track(
    addresses: dict[str, Address], settings: Settings, given: Collection[str], source: str
) -> tuple[PlantFiles, ots.Track | None, TrackSettings]:
    """`given` names the keys of [plant] that the user set, and `source` the scenario."""
    read, track, tracks = _read(dict(addresses), settings, given, source)
    if track and read.plant.schematic:
        x, y = np.array([track.nodes[k][1:] for k in track.station_nodes]).T
        read = replace(read, plant=replace(read.plant, x=x, y=y))
    return read, track, tracks


def _read(
    addresses: dict[str, Address], settings: Settings, given: Collection[str], source: str
) -> tuple[PlantFiles, ots.Track | None, TrackSettings]:
    """The stations may come from the track file, while a table of rails can only be read once they are known."""
    rails, nodes, distances = (addresses.pop(role, None) for role in ("rails", "nodes", "distances"))
    hints = Hints(settings.plant.encoding, settings.plant.decimal)
    columns = settings.columns_of("distances" if distances else "rails"), settings.columns_of("nodes")
    tracks = TrackSettings(
        settings.network,
        rails,
        nodes,
        hints,
        {},
        *columns,
        settings.fleet.speed,
        settings.traffic.routing == "shortest",
    )
    metres, plan, places = settings.plant.metres_per_unit, None, None
    if "stations" not in addresses and rails:
        plan = read_plan(open_source(rails, tracks.section, metres))
        places = stations_of(plan, source, metres if "metres_per_unit" in given else None)
    elif "stations" not in addresses and distances:
        places = stations_in(
            *read_distances(distances, tracks, None, metres), metres if "metres_per_unit" in given else None
        )
    read = read_plant(addresses, settings, given, places, partial(fill_places, tracks) if rails or distances else None)
    tracks = replace(tracks, listed=read.nodes, station_scale=read.scale)
    if distances:
        track, account = track_of_table(distances, tracks, read.plant, read.index)
        return replace(read, accounts=read.accounts | {"network": account}), track, tracks
    if not rails:
        question_size(read.accounts["stations"], read.plant, read.scale)
        return read, None, tracks
    if not plan:
        file = open_source(rails, tracks.section, read.plant.metres_per_unit)
        with blame(file.account.name):
            is_spines = "x_stations" in file.json
        if is_spines:
            track = ots.build_track(read.plant, read_layout(rails.path, read.plant))
            file.account.facts |= {"format": "saved spines", "stations": "each on its stub"}
            survey_track(track, read.plant, file.account)
            with blame(file.account.name):
                track = close_rails(track, read.plant, tracks.section.closed, len(track.nodes), file.account)
            return replace(read, accounts=read.accounts | {"network": file.account}), track, tracks
        plan = read_plan(file)
    network, accounts = build_network(plan, rails, read.plant, tracks)
    return (
        replace(read, accounts=read.accounts | accounts),
        network,
        replace(tracks, curves=plan.curves if plan else {}),
    )
