"""Settings that come from environment variables."""

import os
from contextlib import suppress

from harness.errors import InputError


def seconds_from_environment(variable: str) -> float | None:
    """None if it is not set."""
    if not (text := os.environ.get(variable)):
        return None
    with suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise InputError(f"{variable} must be a number of seconds, not {text!r}.")
