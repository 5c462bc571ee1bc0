"""The one exception that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A flag, file or description that cannot be used. The message is one line: the cause, then the fix."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not in a table."""
    names, name = list(known), name[:80]
    by_lower = {each.lower(): each for each in reversed(names)}
    nearest = get_close_matches(name.lower(), by_lower, n=1)
    hint = f"did you mean '{by_lower[nearest[0]]}'? The choices are" if nearest else "the choices are"
    return InputError(f"unknown {kind} {name!r}: {hint} {', '.join(names)}")


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} is {value}, but must be from {low} to {high}")
