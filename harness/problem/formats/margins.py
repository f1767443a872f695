"""The lines around a table's data: titles, counts, footnotes and totals."""

import re
from collections.abc import Sequence

import numpy as np

from harness.errors import InputError, log
from harness.problem.formats.cells import any_number, count_coordinates, is_text, is_total
from harness.problem.formats.decoding import shown
from harness.problem.formats.rows import SPACES, Row, Table

MOST_ROWS_ABOVE = 100

_STATED = re.compile(r"([^\W\d][\w ]*?)[ :=]+([0-9][0-9.]*)|([0-9]+) ([^\W\d]+)")
_COUNT_WORDS = re.compile(
    r"n|size|count|dimension|(?:n|num|number of)?[ _]?(?:cities|points|nodes)"
)
_BEST_WORDS = re.compile(r"(?:opt|optimum|optimal|best|best[ _]known)(?: tour)?(?: length)?")
_FOOTNOTE = re.compile(
    r"[(\[*©].*|[^\W\d][\w ]*: .*|(?:generated|exported|printed|created|page|end of) .*|end",
    re.IGNORECASE,
)
_MOST_FOOTNOTES = 10
_TOTAL_TOLERANCE = 1e-3  # Relative. A spreadsheet adds up more decimals than it saves.
_FEWEST_ROWS_FOR_A_BARE_TOTAL = 5


def stated_numbers(row: Row) -> dict[str, float]:
    """The `count` or the `best` length in a line such as `n = 52`, `52 cities` or `best: 7542`."""
    stated = _STATED.fullmatch(" ".join(row.filled))
    if not stated:
        return {}
    word, value = (stated[1] or stated[4]).lower(), any_number(stated[2] or stated[3])
    if value is not None and _COUNT_WORDS.fullmatch(word):
        return {"count": value}
    if value is not None and _BEST_WORDS.fullmatch(word):
        return {"best": value}
    return {}


def without_footnotes(table: Table, name: str) -> Table:
    """Without EOF and notes at the end. A bare name stays: it may be a city that lacks values."""
    stop = len(table.rows)
    while stop > max(1, len(table.rows) - _MOST_FOOTNOTES):
        row = table.rows[stop - 1]
        text = " ".join(row.filled)
        if text.upper() != "EOF":
            one_cell = table.delimiter == SPACES or len(row.filled) == 1
            if not one_cell or not _FOOTNOTE.fullmatch(text) or _could_be_a_city(row):
                break
            log.warning("%s: the note %s at the end is passed over.", name, shown(text))
        stop -= 1
    return Table(table.rows[:stop], table.delimiter, table.remarks)


def total_rows(table: Table, body: Sequence[Row], values: np.ndarray, name: str) -> list[int]:
    """The places of the rows that add up or average others. `values` has NaN for no number."""
    labelled = [place for place, row in enumerate(body) if _has_total_label(row)]
    cities = np.delete(values, labelled, axis=0)
    totals, group_start = [], 0
    for place in labelled:
        total, group = values[place], values[group_start:place]
        if np.isnan(total).any() or _sums_up(total, cities) or _sums_up(total, group):
            totals.append(place)
            group_start = place + 1
        elif place == len(body) - 1:
            raise InputError(
                f"{table.at(body[place])} could be a city or a row of totals that do not add up. "
                "Remove it, or give it another name."
            )
    if not labelled and _is_bare_total(values):
        totals.append(len(body) - 1)
    if totals:
        lines = ", ".join(table.at(body[place]).lower() for place in totals[:5])
        log.warning("%s: the totals in %s are not a city, and are passed over.", name, lines)
    return totals


def _could_be_a_city(row: Row) -> bool:
    return count_coordinates(row.cells[-2:]) >= 2 or count_coordinates(row.cells) > 2


def _has_total_label(row: Row) -> bool:
    return any(is_total(cell) for cell in row.cells if not cell[:1].isdigit() and is_text(cell))


def _sums_up(total: np.ndarray, rows: np.ndarray) -> bool:
    if len(rows) == 0:
        return False
    room = _TOTAL_TOLERANCE * np.abs(rows).sum(axis=0)
    is_sum = np.abs(total - rows.sum(axis=0)) <= room
    is_mean = np.abs(total - rows.mean(axis=0)) <= 10 * room / len(rows)
    return bool((is_sum | is_mean).all())


def _is_bare_total(values: np.ndarray) -> bool:
    """Whether the last row is the sum of the others, and too far out for that to be chance."""
    total, rows = values[-1], values[:-1]
    if len(rows) < _FEWEST_ROWS_FOR_A_BARE_TOTAL:
        return False
    far_out = np.abs(total) > 1.5 * np.abs(rows).max(axis=0)
    return bool(far_out.all() and np.allclose(total, rows.sum(axis=0), rtol=_TOTAL_TOLERANCE))
