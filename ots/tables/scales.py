"""Settling the unit and the period between what a table states and what is set."""

import math

from ots.errors import InputError
from ots.tables.table import Account, quote
from ots.tables.units import Unit

NO_UNIT = "No unit is given, so metres are assumed."
NO_PERIOD = "No period is given, so 1 h is assumed."
UNKNOWN_PERIOD = "gives no length of time, so 1 h is assumed."


def metres_per_unit(stated: Unit | None, given: float | None, account: Account) -> float:
    if stated is None or stated.size is None:
        if given is None:
            account.notes.append(NO_UNIT)
            if stated:
                account.warn(
                    f"{quote(stated.words)} names no known unit, so metres are assumed. Set plant.metres_per_unit."
                )
    else:
        account.facts["unit"] = f"{stated.size:g} m, from {quote(stated.words)}"
        if given is None:
            account.notes += [f"Took the unit from {quote(stated.words)}."] if stated.in_title else []
            return stated.size
        _require_agreement(stated, "metres_per_unit", given, account, may_differ=stated.in_title)
    return 1.0 if given is None else given


def period_hours(stated: Unit | None, given: float | None, account: Account) -> float:
    if stated is None or stated.size is None:
        if given is None:
            account.notes.append(NO_PERIOD)
            if stated:
                account.warn(
                    f"{quote(stated.words)} {UNKNOWN_PERIOD} Set plant.period_hours, as in "
                    "`--set plant.period_hours=8`."
                )
    else:
        account.facts["period"] = f"{stated.size:g} h, from {quote(stated.words)}"
        if given is None:
            clock = " round the clock; set plant.period_hours to count only working hours" * (stated.size >= 24)
            account.notes.append(f"Took {quote(stated.words)} as {stated.size:g} h{clock}.")
            return stated.size
        # A day or a week may have fewer working hours than the calendar's, but an hour is an hour.
        may_differ = stated.in_title or (stated.size >= 24 and given < 1.02 * stated.size)
        _require_agreement(stated, "period_hours", given, account, may_differ=may_differ)
    return 1.0 if given is None else given


def _require_agreement(stated: Unit, key: str, given: float, account: Account, *, may_differ: bool) -> None:
    if stated.size is None or math.isclose(stated.size, given, rel_tol=1e-3):
        return
    clash = f"{quote(stated.words)} means {key} = {stated.size:g}, but plant.{key} is {given:g}."
    if not may_differ:
        raise InputError(f"{account.name}, header: {clash} Leave the setting out, or correct the header.")
    account.warn(f"{clash} The setting is used.")
