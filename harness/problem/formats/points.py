"""Tables of points, as people type them and spreadsheets save them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from harness.errors import InputError, log
from harness.problem.formats import headings as names
from harness.problem.formats import margins
from harness.problem.formats.cells import (
    any_number,
    count_coordinates,
    degrees,
    is_coordinate,
    is_number,
    is_text,
    is_total,
    pair,
)
from harness.problem.formats.columns import (
    Columns,
    chosen_columns,
    named_columns,
    unnamed_columns,
)
from harness.problem.formats.decoding import NoInstance, shown
from harness.problem.formats.ids import id_order
from harness.problem.formats.numerals import Numerals
from harness.problem.formats.reading import Found, Reading
from harness.problem.formats.rows import SPACES, Row, Table, join_words, mostly, usual_width
from harness.problem.instance import Instance

_UNIT = re.compile(r"[(\[]?(?:[kcm]?m|mi|ft|px|deg\w*|°[NE]?|met(?:er|re)s|-)?[)\]]?", re.I)


@dataclass
class _Parts:
    """A table, cut up."""

    above: list[Row]
    header: Row | None
    body: list[Row]
    below: list[Row]
    """Single numbers after the points."""


def read_points(table: Table, reading: Reading, name: str) -> Found:
    parts = _cut_up(table, reading, name)
    headings = _aligned_headings(table, parts)
    columns = _columns(table, parts, headings, reading)
    if headings:
        _check_widths(table, parts.body, len(headings), columns)
    coords = _coordinates(table, parts.body, columns, reading, name)
    totals = set(margins.total_rows(table, parts.body, coords, name))
    if totals:
        parts.body = [row for place, row in enumerate(parts.body) if place not in totals]
        coords = np.delete(coords, list(totals), axis=0)
    best = _check_margins(table, parts, columns, name)
    if columns.on_globe:
        _check_on_globe(table, parts.body, coords)
    if columns.ids is not None:
        coords = coords[_order(parts.body, columns.ids, strict=not headings)]
    instance = Instance.from_coords(coords, "GREAT_CIRCLE" if columns.on_globe else "EUCLIDEAN")
    kind = "great-circle kilometres" if columns.on_globe else "unrounded Euclidean distances"
    understood = f"{columns.described(headings)}; {kind}"
    if best is not None and (columns.on_globe or best >= 2 * np.ptp(coords, axis=0).max()):
        understood += f"; a stated best length of {best:.10g}"
    elif best is not None:
        log.warning("%s: %g is too small to be a tour's length, and is passed over.", name, best)
        best = None
    return Found([replace(instance, name=name, stated_best=best)], understood)


def _cut_up(table: Table, reading: Reading, name: str) -> _Parts:
    rows = list(table.rows)
    header = _naming_header(table, rows, reading)
    start = _first_point(table, rows, header)
    if start is None and header is not None and len(header.filled) > 1:
        raise NoInstance("It has a header, but neither points nor a matrix under it.")
    if not rows:
        raise NoInstance("It is empty, so it is neither a list of points nor a matrix.")
    if start is None:
        raise NoInstance("It holds neither TSPLIB sections, a list of points nor a matrix.")
    stop = len(rows)
    while stop > start + 1 and _is_single_number(rows[stop - 1]):
        stop -= 1
    above, body = rows[:start], rows[start:stop]
    if header is None and _is_numbered_header(body):
        header = body.pop(0)
    elif header is None and _is_count_line(body, name):
        above.append(body.pop(0))
    if header is None and table.delimiter != SPACES and above:
        header = _other_header(above, usual_width(body))
    if header is not None:
        above = [row for row in above if row is not header]
        body = [row for row in body if row.cells != header.cells]  # Files joined end to end.
    if table.delimiter == SPACES:
        body = _with_names_joined(body)
    if not body:
        raise NoInstance("It has a header, but no points.")
    _note_remarks_among(table, body, name)
    return _Parts(above, header, body, rows[stop:])


def _naming_header(table: Table, rows: list[Row], reading: Reading) -> Row | None:
    """The row that names coordinates, or the chosen columns. It may be a remark."""
    chosen = [word for _, word in reading.columns if not word.isdecimal()]

    def is_header(row: Row) -> bool:
        if chosen and any(names.same_heading(chosen[0], cell) for cell in row.cells):
            return True
        words = row.filled[0].split() if len(row.filled) == 1 else row.cells
        return names.names_coordinates(words) and not _has_adjacent_numbers(row)

    head = rows[: margins.MOST_ROWS_ABOVE]
    first = next((row for row in head if is_header(row)), None)
    after = first.line if first else 0
    points = (row for row in head if row.line > after and count_coordinates(row.cells) >= 2)
    end = next((row.line for row in points), 0)
    candidates = [row for row in head if row.line < end and is_header(row)]
    remarks = [row for row in table.remarks if row.line < end and is_header(row)]
    above_points = [row for row in head if row.line < end and not _is_single_number(row)]
    if not candidates and above_points and _other_header(above_points, 2):
        return None  # A remark does not outrank a real header.
    header = (candidates or remarks)[-1] if candidates or remarks else first
    is_title = header is not None and len(header.filled) == 1
    if is_title and _other_header([row for row in above_points if row.line > after], 2):
        return None
    return header


def _first_point(table: Table, rows: list[Row], header: Row | None) -> int | None:
    is_column_header = header is not None and len(header.filled) > 1 and header in rows[:200]
    for place, row in enumerate(rows):
        if header is not None and row.line <= header.line:
            continue
        if is_column_header and table.delimiter != SPACES:
            # Under a header only units or a count may come: a damaged first point must be seen.
            if not _is_single_number(row) and not all(map(_UNIT.fullmatch, row.cells)):
                return place
        elif _has_adjacent_numbers(row) or any(map(pair, row.cells)):
            return place
        elif count_coordinates(row.cells) >= 2 and (table.delimiter != SPACES or is_column_header):
            return place
    return None


def _other_header(above: list[Row], width: int) -> Row | None:
    """The last row of words that is as wide as the points."""
    for row in reversed(above):
        is_wide = row.width >= width and len(row.filled) > 1
        if is_wide and not any(map(is_number, row.cells)):
            return row
    return None


def _has_adjacent_numbers(row: Row) -> bool:
    """A title such as `Top 10 cities of 2024` has none."""
    numeric = [is_coordinate(cell) for cell in row.cells]
    return any(a and b for a, b in zip(numeric, numeric[1:], strict=False))


def _is_single_number(row: Row) -> bool:
    return row.width == 1 and is_number(row.cells[0])


def _has_decimals(rows: list[Row]) -> bool:
    return all(any(is_number(cell) and not cell.isdigit() for cell in row.cells) for row in rows)


def _is_numbered_header(body: list[Row]) -> bool:
    """Whether the first row is the `0,1` that pandas writes for columns with no names."""
    first, rest = body[0], body[1:200]
    if first.filled not in (["0", "1"], ["0", "1", "2"]) or not rest:
        return False
    has_index = not first.cells[0] and rest[0].cells[0] == "0"
    return has_index or (first.width == 2 and _has_decimals(rest))


def _is_count_line(body: list[Row], name: str) -> bool:
    """Whether the first row is a count and another number, and not a point."""
    first, rest = body[0], body[1:200]
    if first.width != 2 or first.cells[0] != str(len(body) - 1) or len(rest) < 3:
        return False
    if usual_width(rest) > 2 or all("." in row.cells[0] for row in rest):
        return True
    log.warning(
        "%s: line %d could be a count and a length, but is read as a city.", name, first.line
    )
    return False


def _with_names_joined(body: list[Row]) -> list[Row]:
    width = min(row.width for row in body)
    if all(row.width == width for row in body) and not any(map(is_text, body[0].cells)):
        return body
    return [Row(row.line, join_words(row.cells)) for row in body]


def _note_remarks_among(table: Table, body: list[Row], name: str) -> None:
    for remark in table.remarks:
        if remark.width == body[0].width and _has_adjacent_numbers(remark):
            log.warning("%s: line %d is marked as a remark, so it is no city.", name, remark.line)


def _aligned_headings(table: Table, parts: _Parts) -> list[str]:
    """A heading for each column; or none, if the header's words do not line up with them."""
    if parts.header is None:
        return []
    headings, width = parts.header.cells[: parts.header.width], usual_width(parts.body)
    if len(parts.header.filled) == 1:
        return []
    if table.delimiter == SPACES:
        headings = [word for word in headings if not re.fullmatch(r"\(.*\)|\[.*\]", word)]
    first_cells = {row.cell(0) for row in parts.body}
    has_row_names = len(first_cells) == len(parts.body) and all(
        cell.isdigit() or is_text(cell) for cell in first_cells
    )
    last_is_a_label = not mostly(is_coordinate, parts.body, width - 1)
    starts_with_an_axis = names.role_of(headings[0]) is not None if headings else False
    if len(headings) == width - 1 and has_row_names and headings[0]:
        if not (last_is_a_label and starts_with_an_axis and is_coordinate(parts.body[0].cell(0))):
            if len(parts.header.cells) < width:
                return ["", *headings]  # R and pandas leave the column of row names untitled.
    if table.delimiter == SPACES and len(headings) > width:
        return []
    return headings


def _columns(table: Table, parts: _Parts, headings: list[str], reading: Reading) -> Columns:
    if reading.columns:
        return chosen_columns(headings, parts.body, reading)
    if headings:
        return named_columns(headings, parts.body)
    columns = unnamed_columns(table, parts.body)
    if len(columns.axes) == 2 and _counts_up(parts.body, columns.axes[0]):
        log.warning(
            "The first column counts up like ids, but with only one more column it is read as x."
        )
    # A title such as "Longitude and latitude of my shops" still gives the kind and the order.
    roles = names.roles_in(" ".join(parts.header.cells)) if parts.header else []
    if len(columns.axes) == 2 and roles in (["lon", "lat"], ["y", "x"]):
        columns = replace(columns, axes=columns.axes[::-1])
    if len(columns.axes) == 1 and roles == ["lon", "lat"]:
        columns = replace(columns, swapped=True)
    return replace(columns, on_globe=True) if set(roles) == {"lat", "lon"} else columns


def _counts_up(body: list[Row], column: int) -> bool:
    cells = [row.cell(column) for row in body[:200]]
    counts = ([str(place + first) for place in range(len(cells))] for first in (0, 1))
    return len(body) > 8 and cells in counts


def _check_widths(table: Table, body: list[Row], named: int, columns: Columns) -> None:
    """Refuse a row whose cells may have slid into other columns, as after a stray comma."""
    after = max(columns.axes) + 1
    saved_width = max(named, min(len(row.cells) for row in body))
    labels = [column for column in range(after) if mostly(is_text, body, column)]
    for row in body:
        too_wide = row.width > named or len(row.cells) > saved_width
        if too_wide and is_number(row.cell(after)) and (row.width > named or after < named):
            raise InputError(
                f"{table.at(row)}: there are {len(row.cells)} values, but the header names "
                f"{named} columns. If a name or a number holds a comma, put it in double quotes."
            )
        lacks_a_cell = len(row.cells) < named and (
            table.delimiter == SPACES
            and after < named
            and mostly(is_number, body, named - 1)
            or any(is_number(row.cell(column)) for column in labels)
        )
        if lacks_a_cell and not any(map(is_total, row.cells)):
            raise InputError(
                f"{table.at(row)}: there are {len(row.cells)} values, but the header names "
                f"{named} columns."
            )


def _coordinates(
    table: Table, body: list[Row], columns: Columns, reading: Reading, name: str
) -> np.ndarray:
    """A row for each row of the body. One of totals may have NaN."""
    if len(columns.axes) == 1:
        cells = [row.cell(columns.axes[0]) for row in body]
        pairs = [pair(cell) or (cell, cell + " ?") for cell in cells]
        axes = [[both[0] for both in pairs], [both[1] for both in pairs]]
        axes = axes[::-1] if columns.swapped else axes
    else:
        axes = [[row.cell(column) for row in body] for column in columns.axes]
    if columns.on_globe:  # Degrees have no thousands.
        reading = replace(reading, decimal="point")
        axes = [[cell.replace(",", ".") for cell in cells] for cells in axes]
    by_row = ((row, list(cells)) for row, *cells in zip(body, *axes, strict=True))
    numerals = Numerals(table, by_row, reading, name)

    def place(index: int) -> str:
        return table.at(body[index])

    def otherwise(axis: int) -> Callable[[int], float]:
        column = columns.axes[min(axis, len(columns.axes) - 1)]

        def value(index: int) -> float:
            angle = degrees(axes[axis][index], ("NS", "EW")[axis]) if columns.on_globe else None
            if angle is not None and np.isfinite(angle):
                return angle
            if any(map(is_total, body[index].cells)):
                return np.nan
            wanted = "a pair of numbers" if len(columns.axes) == 1 else "a finite number"
            cell = shown(body[index].cell(column))
            raise InputError(f"{place(index)}: {cell} in column {column + 1} is not {wanted}.")

        return value

    values = [numerals.convert(cells, otherwise(axis), place) for axis, cells in enumerate(axes)]
    return np.column_stack(values)


def _check_on_globe(table: Table, body: list[Row], coords: np.ndarray) -> None:
    beyond = np.flatnonzero((np.abs(coords) > (90, 360)).any(axis=1))
    if len(beyond):
        latitude, longitude = coords[beyond[0]]
        raise InputError(
            f"{table.at(body[beyond[0]])}: there is no place at latitude {latitude:.10g}, "
            f"longitude {longitude:.10g}. If the columns are swapped, or are not degrees, choose "
            "them: FILE:lat=COLUMN,lon=COLUMN or FILE:x=COLUMN,y=COLUMN."
        )


def _check_margins(table: Table, parts: _Parts, columns: Columns, name: str) -> float | None:
    """Check the count above the points, and return the best length stated there, if any."""
    count, first = len(parts.body), parts.body[0]
    bare: list[tuple[Row, float]] = []
    counted, best = False, None
    for row in parts.above:
        stated = margins.stated_numbers(row)
        values = [any_number(cell) for cell in row.filled]
        if "count" in stated and stated["count"] != count:
            raise _wrong_count(table, row, stated["count"], count)
        if stated:
            counted, best = counted or "count" in stated, stated.get("best", best)
        elif len(values) <= 2 and None not in values:
            bare += [(row, value) for value in values if value is not None]
        elif row.width == first.width and any(is_number(row.cell(axis)) for axis in columns.axes):
            raise InputError(
                f"{table.at(row)} could be a title or a damaged point. Fix it, or start it with #."
            )
    others = [value for _, value in bare]
    if count in others:
        others.remove(count)
        counted = True
    if len(others) > 1 or (others and not counted):
        raise _wrong_count(table, *bare[0], count)
    if parts.below and not counted:
        raise InputError(
            f"{table.at(parts.below[0])}: expected a point, but found the single number "
            f"{shown(parts.below[0].cells[0])}."
        )
    if parts.below:
        log.warning(
            "%s: the %d numbers after the points, from line %d, are passed over.",
            name,
            len(parts.below),
            parts.below[0].line,
        )
    return others[0] if others else best


def _wrong_count(table: Table, row: Row, stated: float, count: int) -> InputError:
    return InputError(f"{table.at(row)}: the count is {stated:.10g}, but {count} points follow.")


def _order(body: list[Row], column: int, strict: bool) -> np.ndarray:
    """By id. Under a header, ids with gaps are only names, and the rows keep their order."""
    ids = np.array([any_number(row.cell(column)) for row in body], np.float64)
    has_gaps = np.ptp(ids) != len(ids) - 1 or ids.min() > 1
    if not strict and has_gaps and len(np.unique(ids)) == len(ids):
        return np.arange(len(ids))
    return id_order(ids, [row.line for row in body])
