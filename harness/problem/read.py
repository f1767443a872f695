"""Instance and tour files of any supported form."""

import re
from pathlib import Path

import numpy as np

from harness.errors import InputError
from harness.problem import tsplib
from harness.problem.formats.decoding import about, check_stated_size, read_chunks, read_text
from harness.problem.instance import Instance
from harness.problem.limits import MAX_CITIES
from harness.problem.points import read_points
from harness.problem.sections import Section, is_tsplib, tidy
from harness.problem.tours import as_tour


def read_instance(path: Path) -> Instance:
    name = Path(path.name.removesuffix(".gz")).stem
    with about(path):
        _refuse_early(path)
        text = read_text(path, legacy=lambda _: "latin-1")
        return (
            tsplib.read_problem(text, name)
            if is_tsplib(text[:1_000_000])
            else read_points(text, name)
        )


def read_tour(path: Path, n: int) -> np.ndarray:
    """A TSPLIB tour file or a bare list, counted from 0 or 1, with or without a count or a closing city."""
    with about(path):
        text = read_text(path, legacy=lambda _: "latin-1")
        if is_tsplib(text):
            parts = tidy(text)
            if "TOUR_SECTION" not in parts.sections:
                raise InputError("It has no TOUR_SECTION.")
            if parts.dimension() not in (None, n):
                raise InputError(
                    f"It is a tour of {parts.dimension()} cities, and the instance has {n}."
                )
            section = parts.sections["TOUR_SECTION"]
        else:
            section = Section(
                "the tour",
                1,
                re.sub(r"(?im)^[ \t]*(#.*|EOF\s*$)|\A\s*[a-z][a-z _]*$", _blank, text),
            )
        section.text = re.sub(r'[,;\[\]"]', " ", section.text)
        values = section.numbers()
        if len(odd := values[(values != np.floor(values)) | (np.abs(values) > 2**53)]):
            raise InputError(f"{odd[0]:g} is not a city number.")
        cities = values.astype(np.int64)
        while len(cities) and cities[-1] == -1:
            cities = cities[:-1]
        if (cities == -1).any():
            raise InputError("It holds more than one tour. Keep one in a file.")
        if (
            len(cities) > n
            and cities[0] == n
            and (len(cities) == n + 2 or cities[-1] != n or 0 in cities)
        ):
            cities = cities[1:]
        if len(cities) == n + 1 and cities[0] == cities[-1]:
            cities = cities[:-1]
        return as_tour(cities, n, first=0 if 0 in cities else 1)


def _blank(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")


def _refuse_early(path: Path) -> None:
    """Apply the limits before the file is held in memory."""
    check_stated_size(path)
    chunks = read_chunks(path)
    head = next(chunks, "")
    if is_tsplib(head):
        header = tidy(re.split(r"(?i)(?<=_SECTION)", head.rpartition("\n")[0], maxsplit=1)[0])
        tsplib.check_header(header)
        if (
            header.word("EDGE_WEIGHT_TYPE") == "EXPLICIT"
            or "EDGE_WEIGHT_SECTION" in header.sections
        ):
            return
    lines = _filled_lines(head)
    for chunk in chunks:
        if (lines := lines + _filled_lines(chunk)) > MAX_CITIES + 1000:
            raise InputError(f"It lists more cities than the limit of {MAX_CITIES:,}.")


def _filled_lines(text: str) -> int:
    marks = np.frombuffer(text.encode().translate(None, b" \t"), np.uint8) == ord("\n")
    return int((marks[1:] & ~marks[:-1]).sum())
