"""How long a run may take."""

import math
import re
from dataclasses import dataclass
from numbers import Integral

from harness.errors import InputError

_UNITS = {"": 1.0, "s": 1.0, "ms": 1e-3, "m": 60.0, "min": 60.0, "h": 3600.0}
_LONGEST = 365 * 86400


@dataclass(frozen=True)
class Budget:
    """Seconds or steps for one run. Exactly one is set."""

    seconds: float | None = None
    steps: int | None = None

    @staticmethod
    def of(budget: float | str | None = None, steps: int | None = None) -> "Budget":
        """From what a user gave. With neither, one second."""
        if steps is None:
            return Budget(seconds=_seconds(1 if budget is None else budget))
        if budget is not None:
            raise InputError("Give a budget or a step count, not both.")
        return Budget(steps=whole("steps", steps, 1))

    def __str__(self) -> str:
        return f"{self.steps:,} steps" if self.seconds is None else f"{self.seconds:g} s"


def whole(name: str, value: object, low: int, high: int = 10**15) -> int:
    """A count that a user gave, checked."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value}.")
    return int(value)


def duration(seconds: float) -> str:
    """A length of time, roughly, for a person."""
    if seconds < 100:
        return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _seconds(budget: float | str) -> float:
    match = re.fullmatch(
        r"([0-9.]+(?:e[+-]?[0-9]+)?)\s*(ms|s|min|m|h|)", str(budget).strip().lower()
    )
    try:
        seconds = float(match[1]) * _UNITS[match[2]] if match else math.nan
    except ValueError:
        seconds = math.nan
    if not 1e-3 <= seconds <= _LONGEST:
        raise InputError(
            f"A budget must be from 1ms to 8760h, written like 60, 500ms, 10m or 2h, not {budget!r}."
        )
    return round(seconds, 9)
