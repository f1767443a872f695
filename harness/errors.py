"""How the harness tells a user that something is wrong."""

import difflib
import logging
from collections.abc import Iterable

log = logging.getLogger("harness")

_LONGEST_LIST = 30


class InputError(ValueError):
    """A mistake that the user can fix. The command line prints its message and exits with 2."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A space, and a sentence with the likeliest spellings of `word`, or all of a short list."""
    by_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_case, n=3, cutoff=0.5)
    if close:
        return f" Did you mean {' or '.join(by_case[name] for name in close)}?"
    if 0 < len(by_case) <= _LONGEST_LIST:
        return f" Choose from: {', '.join(by_case.values())}."
    return ""
