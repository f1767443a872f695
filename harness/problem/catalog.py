"""Facts about the TSPLIB instances (Reinelt 1991). The files themselves are not ours to ship."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from harness.errors import InputError, suggest

SUITES = {
    "default": ("kroA100", "pr439", "pr1002"),
    "thesis": (
        "eil51",
        "kroA100",
        "kroA200",
        "tsp225",
        "pr299",
        "pr439",
        "rat575",
        "d657",
        "u724",
        "pr1002",
    ),
}


@dataclass(frozen=True)
class Entry:
    name: str
    file: str
    n: int
    weight_type: str
    optimum: int
    sha256: str
    digest: str
    """`Instance.digest` of its content; empty for an instance that the harness refuses."""


@cache
def entries() -> dict[str, Entry]:
    """The catalogue, by lower-case name."""
    with Path(__file__).with_name("catalog.csv").open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {
        row[0].lower(): Entry(row[0], row[1], int(row[2]), row[3], int(row[4]), row[5], row[6])
        for row in rows
    }


def find(name: str) -> Entry:
    if name.lower() not in entries():
        hint = (
            suggest(name, (entry.name for entry in entries().values()))
            or " `harness instances` lists the names."
        )
        raise InputError(
            f"{name!r} is not a catalogue name, a file or a generator such as uniform:1000.{hint}"
        )
    return entries()[name.lower()]


def by_digest(digest: str) -> Entry | None:
    return next((entry for entry in entries().values() if entry.digest == digest), None)


def suite(name: str) -> tuple[str, ...]:
    if name not in SUITES:
        raise InputError(f"There is no suite {name!r}.{suggest(name, SUITES)}")
    return SUITES[name]
