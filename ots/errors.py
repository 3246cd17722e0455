"""How bad input is reported, and the small checks that every setting shares."""

import difflib
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

Item = TypeVar("Item")

# Far beyond any real quantity, yet small enough that sums of products cannot overflow.
LARGEST = 1e30


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cure."""


class InputWarning(UserWarning):
    """Input that was used with a part left out."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" for the known word nearest to `word`, or nothing."""
    folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def require_number(name: str, value: object, *, zero: bool = False) -> None:
    """Refuse all but a finite number above 0, or from 0 up if `zero` is allowed."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}.")
    number = float(value)
    if not (number >= 0 if zero else number > 0):
        raise InputError(f"{name} must be {'0 or more' if zero else 'above 0'}, not {number:g}.")
    if number and not 1 / LARGEST <= number <= LARGEST:
        raise InputError(f"{name} must lie between {1 / LARGEST:g} and {LARGEST:g}, not {number:g}.")


def require_count(name: str, value: object, least: int, most: int | None = None) -> None:
    """Refuse all but a whole number from `least` to `most`."""
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):  # type: ignore[operator]
        span = f"{least} or more" if most is None else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number, {span}, not {value!r}.")


def require_kind(name: str, value: object, kind: Any, what: str, *, optional: bool = False) -> None:
    """Refuse an argument of another type. `what` says what to pass."""
    if not (isinstance(value, kind) or (optional and value is None)):
        raise InputError(f"{name} must be {what}, not {_described(value)}.")


def converted(name: str, value: Any, convert: Callable[[Any], Item], what: str) -> Item:
    """`convert(value)`, or else an error that says `what` to pass."""
    try:
        return convert(value)
    except (TypeError, ValueError, LookupError):
        found = "" if isinstance(value, list | tuple) else f", not {_described(value)}"
        raise InputError(f"{name} must be {what}{found}.") from None


def station_ids(name: str, value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        raise InputError(f"{name} must be a list of station ids, such as [{value!r}].")
    return converted(name, value, lambda ids: tuple(map(str, ids)), "a list of station ids")


def _described(value: object) -> str:
    if isinstance(value, type):
        return f"the class {value.__name__} itself"
    kind = type(value).__name__
    return "None" if value is None else f"{'an' if kind[0] in 'AEIOaeio' else 'a'} {kind}"


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    """Refuse all but one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        options = " or ".join(repr(choice) for choice in choices)
        raise InputError(f"{name} must be {options}, not {value!r}.{suggest(str(value), choices)}")
