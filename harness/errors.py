"""How the harness tells a user that something is wrong."""

import difflib
import logging
from collections.abc import Iterable

log = logging.getLogger("harness")


class InputError(ValueError):
    """A mistake that the user can fix. The command line prints its message and exits with 2."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence naming the likeliest spellings of `word`, or else all of a short list. It starts with a space."""
    by_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_case, n=3, cutoff=0.5)
    if close:
        return f" Did you mean {' or '.join(by_case[name] for name in close)}?"
    return f" Choose from: {', '.join(by_case.values())}." if 0 < len(by_case) <= 30 else ""
