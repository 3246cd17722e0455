"""Track files. Each format is a module that tells its files by their content, and reads them into a `RailPlan`."""

import os
from typing import Protocol

from ots.errors import InputError
from ots.networks.plan import RailPlan
from ots.tables.table import Account, quote, some
from scenarios.inputs.reading import blame
from scenarios.inputs.reading.address import Address
from scenarios.inputs.reading.foreign import refuse_foreign
from scenarios.inputs.reading.text import read_bytes
from scenarios.inputs.tracks import dxf, lif, opentcs, saved
from scenarios.inputs.tracks.source import NetworkSection, Source

MAX_TRACK_BYTES = 100_000_000


class Format(Protocol):
    def fits(self, source: Source) -> bool: ...

    def read(self, source: Source) -> RailPlan: ...


FORMATS: dict[str, Format] = {"saved network": saved, "VDMA LIF": lif, "openTCS": opentcs, "DXF": dxf}


def open_source(address: Address, section: NetworkSection, plant_metres: float, *, is_own: bool = True) -> Source:
    name = os.fspath(address.path)
    return Source(
        Account(name, {"file": name}), read_bytes(address.path, MAX_TRACK_BYTES), section, plant_metres, is_own
    )


def read_plan(source: Source) -> RailPlan | None:
    """The plan in a file of any of the formats. None if it is of none of them, and so may be a table."""
    account, given = source.account, source.section.metres_per_unit
    with blame(account.name):
        name = next((name for name, each in FORMATS.items() if each.fits(source)), None)
        if name is None and source.start.startswith("{"):
            if "x0" in source.json:
                raise InputError("a layout of spines has no stations or nodes. Give a station list, or use --layout.")
            raise InputError(
                f"this JSON has the keys {some(map(quote, source.json), 8) or 'of nothing'}, but a LIF file has "
                "'layouts' or 'origins', and a saved network 'rails'. Check that it is the right file."
            )
    if name is None:
        refuse_foreign(account.name, source.data, "rails")
        return None
    account.facts["format"] = name
    with blame(account.name):
        plan = FORMATS[name].read(source)
        plan.check()
    plan.metres_per_unit = given or plan.metres_per_unit
    if plan.metres_per_unit is None:
        account.notes.append("The file states no unit, so the plant's is assumed. Else set network.metres_per_unit.")
    else:
        account.facts["unit"] = f"{plan.metres_per_unit:g} m{', from network.metres_per_unit' * bool(given)}"
    return plan
