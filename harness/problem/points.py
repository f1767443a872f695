"""Plain lists of points, as people type them and spreadsheets save them."""

import csv
import re
from collections import Counter

import numpy as np

from harness.errors import InputError, log
from harness.problem.formats.decoding import NUMBER, shown
from harness.problem.instance import Instance
from harness.problem.tsplib import id_order

Row = tuple[int, list[str]]
_COLUMNS = {
    "x": "x", "xcoord": "x", "xcoordinate": "x", "easting": "x", "y": "y", "ycoord": "y", "ycoordinate": "y",
    "northing": "y", "z": "z", "zcoord": "z", "zcoordinate": "z", "lat": "lat", "latitude": "lat", "lon": "lon",
    "lng": "lon", "long": "lon", "longitude": "lon", "id": "id",
}  # fmt: skip
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+[,;\t])")


def read_points(text: str, name: str) -> Instance:
    rows = _rows(text)
    start = next(
        (i for i, (_, cells) in enumerate(rows) if _is_point(cells) and not _names(cells)), None
    )
    if start is None:
        raise InputError("It holds neither TSPLIB sections nor a list of points.")
    stop = len(rows)
    while len(rows[stop - 1][1]) == 1 and (
        _is_number(rows[stop - 1][1][0]) or rows[stop - 1][1][0].upper() == "EOF"
    ):
        stop -= 1
    above, body, below = (
        rows[:start],
        rows[start:stop],
        [row for row in rows[stop:] if _is_number(row[1][0])],
    )
    counted = _check_preamble(above, body)
    if below and not counted:
        raise InputError(
            f"Line {below[0][0]}: expected a point, but found the single number {shown(below[0][1][0])}."
        )
    if below:
        log.warning(
            "%s: the %d numbers after the points, from line %d, are passed over.",
            name,
            len(below),
            below[0][0],
        )
    header = next((cells for _, cells in reversed(above) if _names(cells)), [])
    names = _names(header)
    if names:
        if len(header) == len(body[0][1]) - 1 and _is_label_or_id(
            body, 0
        ):  # R leaves the row names' column untitled.
            names = {key: column + 1 for key, column in names.items()}
        axes = [
            names[key]
            for key in (("lat", "lon") if _is_globe(names) else ("x", "y", "z"))
            if key in names
        ]
        ids = names.get("id") if "id" in names and _is_ids(body, names["id"]) else None
        _check_widths(body, len(header))
    else:
        ids, axes = _guess_columns(body)
    coords = np.column_stack([_column(body, axis) for axis in axes])
    if ids is not None:
        coords = coords[id_order(_column(body, ids), [line for line, _ in body])]
    return Instance.from_coords(coords, "GREAT_CIRCLE" if _is_globe(names) else "EUCLIDEAN", name)


def _rows(text: str) -> list[Row]:
    lines = [
        (number, line.strip(" "))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;"')
    ]
    if lines and lines[0][1].lower().startswith("sep="):
        del lines[0]
    lines = [
        (number, line if _SPREADSHEET_ERROR.match(line) else line.lstrip("# "))
        for number, line in lines
        if not _is_remark(line)
    ]
    sample = [line for _, line in lines[len(lines) // 2 :][:50]]
    delimiter = _delimiter(sample)
    rows = []
    for number, line in lines:
        if delimiter == " " or delimiter not in line:
            line = " ".join(line.split())
        if '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"Line {number}: {error}.") from None
        else:
            cells = line.split(delimiter)
        cells = [_decimal_point(cell.strip()) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    return rows


def _is_remark(line: str) -> bool:
    if _SPREADSHEET_ERROR.match(line):  # A damaged point, which must not vanish.
        return False
    return line.startswith(("#", "%", "//")) and not _names(re.split(r"[\s,;]+", line.lstrip("# ")))


def _delimiter(sample: list[str]) -> str:
    """The first mark that splits most lines into at least two numbers."""
    for mark in ";\t| ,":
        split = [
            re.sub(r'"[^"]*"', lambda quoted, mark=mark: quoted[0].strip('"').replace(mark, "_"), s)
            for s in sample
        ]
        hits = sum(
            _is_point([_decimal_point(cell.strip()) for cell in line.split(mark)]) for line in split
        )
        if hits > len(sample) / 2 and not (
            mark == " " and all(re.search(r", ", line) for line in sample)
        ):
            return mark
    return ","


def _decimal_point(cell: str) -> str:
    return dotted if "," in cell and NUMBER.fullmatch(dotted := cell.replace(",", ".")) else cell


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or _NOT_FINITE.fullmatch(cell))


def _is_point(cells: list[str]) -> bool:
    """Two numbers side by side. A title such as `Top 10 cities of 2024` has none."""
    return any(_is_number(a) and _is_number(b) for a, b in zip(cells, cells[1:], strict=False))


def _names(cells: list[str]) -> dict[str, int]:
    """The columns that a header names, if it names a pair of coordinates."""
    names: dict[str, int] = {}
    for column, cell in enumerate(cells):
        if key := _COLUMNS.get(re.sub(r"\(.*\)|\[.*\]|_deg\w*|[^a-z]", "", cell.lower())):
            names.setdefault(key, column)
    return names if _is_globe(names) or {"x", "y"} <= names.keys() else {}


def _is_globe(names: dict[str, int]) -> bool:
    return {"lat", "lon"} <= names.keys()


def _check_preamble(above: list[Row], body: list[Row]) -> bool:
    """Whether a line above the points gives their count. A damaged first point must not pass for a title."""
    counted = False
    for line, cells in above:
        if len(cells) == 1 and _is_number(cells[0]):
            if float(cells[0]) != len(body):
                raise InputError(
                    f"Line {line}: the count is {cells[0]}, but {len(body)} points follow."
                )
            counted = True
        elif len(cells) == len(body[0][1]) and any(
            _is_number(cell) and _is_number(below)
            for cell, below in zip(cells, body[0][1], strict=True)
        ):
            raise InputError(
                f"Line {line} could be a title or a damaged point. Fix it, or start it with #."
            )
    return counted


def _check_widths(body: list[Row], named: int) -> None:
    usual = max(named, Counter(len(cells) for _, cells in body).most_common(1)[0][0])
    for line, cells in body:
        if (
            sum(map(_is_number, cells)) > min(usual, named + _is_label_or_id(body[:1], 0))
            and len(cells) > named
        ):
            raise InputError(
                f"Line {line}: there are {len(cells)} values, but the header names {named} columns."
            )


def _is_label_or_id(body: list[Row], column: int) -> bool:
    return all(cells[column].isdigit() or not _is_number(cells[column]) for _, cells in body)


def _is_ids(body: list[Row], column: int) -> bool:
    """Whether a column mostly holds 0 to n-1 or 1 to n, so that any other value in it is a mistake."""
    words = [cells[column] if column < len(cells) else "" for _, cells in body]
    whole = [float(word) for word in words if NUMBER.fullmatch(word) and float(word).is_integer()]
    inside = {value for value in whole if 0 <= value <= len(body)}
    return len(whole) == len(body) and len(inside) >= max(3, 0.75 * len(body))


def _guess_columns(body: list[Row]) -> tuple[int | None, list[int]]:
    """The id column and the coordinate columns of a list with no header."""
    shapes = [_numeric_run(cells) for _, cells in body]
    start, width = Counter(shape for shape in shapes if shape[1] >= 2).most_common(1)[0][0]
    for (line, cells), shape in zip(body, shapes, strict=True):
        labelled = (
            len(body[shapes.index((start, width))][1]) > start + width
            if shape != (start, width)
            else True
        )
        if shape != (start, width) and not (labelled and shape[0] == start and shape[1] > width):
            raise InputError(
                f"Line {line}: expected {width} numbers as on other lines, not {shown(' '.join(cells))}."
            )
    if width == 2:
        if _is_ids(body, start) and (np.diff(_column(body, start)) == 1).all() and len(body) > 8:
            log.warning(
                "The first column counts up like ids, but with only one more column it is read as x."
            )
        return None, [start, start + 1]
    if width == 3 and _is_ids(body, start):
        return start, [start + 1, start + 2]
    meanings = {3: "`id x y` or `x y z`", 4: "`id x y z` or `x y` with decimal commas"}
    meaning = meanings.get(width, "points with other data or a distance matrix")
    raise InputError(
        f"Rows of {width} numbers could be {meaning}. Add a header line that names the x and y columns."
    )


def _numeric_run(cells: list[str]) -> tuple[int, int]:
    """Where the longest run of numbers in a row starts, and how long it is."""
    best, start = (0, 0), 0
    for column, cell in enumerate(cells):
        if not _is_number(cell):
            start = column + 1
        elif column + 1 - start > best[1]:
            best = (start, column + 1 - start)
    return best


def _column(body: list[Row], column: int) -> np.ndarray:
    values = np.empty(len(body))
    for row, (line, cells) in enumerate(body):
        cell = cells[column] if column < len(cells) else ""
        if not NUMBER.fullmatch(cell) or abs(value := float(cell)) == np.inf:
            raise InputError(
                f"Line {line}: {shown(cell)} in column {column + 1} is not a finite number."
            )
        values[row] = value
    return values
