"""Distance matrices in a table: full or one triangle, with or without labels and a size line.

Each way to read the table is a `_Layout`. All are tried on the cells' text, and numbers are
converted only if exactly one fits.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

import numpy as np

from harness.errors import InputError, log
from harness.problem import symmetry
from harness.problem.formats import margins
from harness.problem.formats.cells import (
    BLANKS,
    INFINITIES,
    any_number,
    is_number,
    is_text,
    is_total,
)
from harness.problem.formats.decoding import shown
from harness.problem.formats.headings import names_coordinates
from harness.problem.formats.numerals import Numerals
from harness.problem.formats.reading import Found, Reading, how_to_say
from harness.problem.formats.rows import SPACES, Row, Table, mostly
from harness.problem.instance import Instance
from harness.problem.limits import MAX_EXPLICIT, check_size

_SAMPLE_ROWS = 40
_MOST_LABEL_COLUMNS = 2
_SMALLEST_MARK = 99
_ZERO = 1e-5  # What some libraries give for a point's distance from itself.
_FEWEST_IN_ORDER_BY_DESIGN = 7  # Fewer distances may well rise by chance.
_FEWEST_FOR_A_NEAR_MISS = 5  # Fewer numbers in a row may well be a point and its data.


@dataclass(frozen=True)
class _Layout:
    table: Table
    above: Sequence[Row]
    body: Sequence[Row]
    margin: int
    """Empty columns at the left."""
    label_columns: int
    has_numbered_header: bool
    """Whether the last row of `above` is numbers that label the columns."""

    @property
    def has_numbers_for_labels(self) -> bool:
        numbered_rows = self.label_columns > 0 and is_number(self.label(self.body[-1]))
        return self.has_numbered_header or numbered_rows

    def label(self, row: Row) -> str:
        cells = self._cells(row)
        return " ".join(cells[max(0, self.label_columns - 1) : self.label_columns])

    def values(self, row: Row) -> list[str]:
        """The row's cells after its labels, without empty ones at the end."""
        return self._cells(row)[self.label_columns : self._end]

    @cached_property
    def header(self) -> list[str]:
        """The last row above that could label the columns, without its corner."""
        for row in reversed(self.above):
            if len(row.filled) >= max(2, len(self.body) - 1) and not _sizes(row):
                if self.table.delimiter == SPACES:
                    return row.cells[-len(self.body) :]
                corner = self.label_columns if row.width - self.margin > len(self.body) else 0
                corner = max(corner, int(not row.cell(self.margin)))
                return row.cells[self.margin + corner : row.width]
        return []

    @cached_property
    def _end(self) -> int | None:
        """Where a column of totals starts."""
        if self.above and self.above[-1].filled and is_total(self.above[-1].filled[-1]):
            return self.label_columns + len(self.body)
        return None

    def _cells(self, row: Row) -> list[str]:
        cells = row.cells[self.margin : row.width]
        if self.table.delimiter == SPACES and self.label_columns:
            words = list(takewhile(is_text, cells))
            if len(words) > 1:
                return [" ".join(words), *cells[len(words) :]]
        return cells

    @cached_property
    def sample(self) -> list[list[str]]:
        return [self.values(row) for row in self.body[:_SAMPLE_ROWS]]

    @cached_property
    def labels_match(self) -> bool:
        if not self.label_columns or len(self.header) < len(self.body):
            return False
        header = set(self.header)
        matches = [self.label(row) in header for row in self.body[:_SAMPLE_ROWS]]
        return all(matches) and len(header) == len(self.header)


def read_matrix(table: Table, reading: Reading, name: str) -> Found | None:
    """The instance, or None if the table is no matrix."""
    layouts = [layout for layout in _layouts(table) if _allowed(layout, reading)]
    fitting = [(layout, shape) for layout in layouts if (shape := _shape(layout, reading))]
    if not fitting:
        if tidied := _with_labels_first(table):
            return read_matrix(tidied, reading, name)
        found = _read_wrapped(table, reading, name)
        if found is None:
            _refuse_near_miss(layouts, reading)
        return found
    layout, shape = _choose(fitting)
    costs = _full(layout, reading, name) if shape == "full" else _half(layout, shape, reading, name)
    _check_size_lines(layout, len(costs))
    instance = instance_of_costs(costs, name)
    form = "a full" if shape == "full" else f"the {shape.split()[0]} triangle of a"
    labelled = " with labels" if layout.label_columns or layout.header else ""
    return Found([instance], f"{form} distance matrix{labelled}; {symmetry_word(instance)}")


def instance_of_costs(costs: np.ndarray, name: str, printed: bool = True) -> Instance:
    """From a square array, of which one triangle may be all zeros or NaN.

    Costs that were `printed` as decimals may differ by a last digit between the two directions.
    """
    check_size(len(costs), explicit=True)
    for half in (costs, costs.T):
        if _is_empty_above_diagonal(half) and not _is_empty_above_diagonal(half.T):
            log.warning("%s: one triangle is empty, so the other gives both directions.", name)
            lower = np.tril(half, -1)
            costs = lower + lower.T
            break
    if printed:
        unit = symmetry.last_digit(costs)
        costs = symmetry.evened_out(costs, name, absolute=unit) if 0 < unit < 1 else costs
    return Instance.from_matrix(costs, name)


def symmetry_word(instance: Instance) -> str:
    word = "symmetric" if instance.symmetric else "asymmetric"
    if instance.forbidden_from is not None:
        word += ", with forbidden edges"
    return word


def _is_empty_above_diagonal(costs: np.ndarray) -> bool:
    return not any((row[city + 1 :] > 0).any() for city, row in enumerate(costs))


def _layouts(table: Table) -> Iterator[_Layout]:
    rows = table.rows
    if len(rows) > 3 and any(map(is_total, rows[-1].filled[:1])):
        rows = rows[:-1]
    ends = [*rows[: margins.MOST_ROWS_ABOVE : 5], *rows[:5], *rows[-2:]]
    if len(rows) > 2 * max((row.width for row in ends), default=0) + margins.MOST_ROWS_ABOVE:
        return  # Far too narrow.
    head = list(rows[: margins.MOST_ROWS_ABOVE])
    for start, row in enumerate(head[:-1]):
        if not row.filled:
            continue
        if len(row.filled) == 1 or not is_text(row.filled[-1]) or not _could_be_words(row):
            yield from _with_labels(table, head[:start], rows[start:], numbered=False)
        if _is_numbered_header(row) and len(rows) > start + 2:
            yield from _with_labels(table, head[: start + 1], rows[start + 1 :], numbered=True)
        if not _could_be_words(row) and not _sizes(row):
            return


def _with_labels(
    table: Table, above: list[Row], body: Sequence[Row], numbered: bool
) -> Iterator[_Layout]:
    sample = list(body[:_SAMPLE_ROWS])
    margin = min(len(list(takewhile(lambda cell: not cell, row.cells))) for row in sample)
    for label_columns in range(_MOST_LABEL_COLUMNS + 1):
        layout = _Layout(table, above, body, margin, label_columns, numbered)
        cells = [
            cell
            for city, values in enumerate(layout.sample)
            for other, cell in enumerate(values[:_SAMPLE_ROWS])
            if other != city
        ]
        firsts = [values[0] for values in layout.sample if values]
        if cells and sum(map(is_text, cells)) <= max(1, len(cells) / 10):
            if sum(map(is_text, firsts)) < len(firsts) / 2:
                yield layout
        column = [row.cell(margin + label_columns) for row in sample]
        are_names = mostly(is_text, sample, margin + label_columns)
        if not are_names and (label_columns > 0 or not _are_numbers_for_labels(column)):
            return


def _could_be_words(row: Row) -> bool:
    """Whether a row could be a title or a header, and hold no distances."""
    cells = row.filled[:_SAMPLE_ROWS]
    numbers = sum(map(is_number, cells))
    names = len(list(takewhile(is_text, cells)))
    if numbers == 0 or (numbers == 1 and names > 0):
        return True
    return sum(map(is_text, cells[names:])) > numbers / 2


def _sizes(row: Row) -> list[float]:
    """The size that a row such as `6`, `6 6`, `6 x 6` or `n = 6` states."""
    if count := margins.stated_numbers(row).get("count"):
        return [count]
    cells = [cell for cell in row.filled[:4] if cell.lower() != "x"]
    if len(set(cells)) == 1 and len(cells) <= 2 and cells[0].isdecimal():
        return [float(cells[0])]
    return []


def _is_numbered_header(row: Row) -> bool:
    cells = [cell for cell in row.filled if not is_total(cell)]
    return len(cells) >= 3 and (
        _are_numbers_for_labels(cells[1:]) and (is_text(cells[0]) or cells[0].isdecimal())
    )


def _are_numbers_for_labels(cells: list[str]) -> bool:
    values = [any_number(cell) for cell in cells]
    whole = all(value is not None and value.is_integer() for value in values)
    return whole and len(set(values)) == len(values)


def _count_up(cells: Sequence[str]) -> bool:
    values = [any_number(cell) for cell in cells]
    return any(values == list(range(first, first + len(values))) for first in (0, 1, 2))


def _allowed(layout: _Layout, reading: Reading) -> bool:
    if not reading.labels:
        return True
    labelled = layout.label_columns > 0 or layout.has_numbered_header or bool(layout.header)
    return labelled if reading.labels == "yes" else not layout.has_numbers_for_labels


def _shape(layout: _Layout, reading: Reading) -> str | None:
    """`full`, or `lower` or `upper` with ` diagonal` if that is written too. None for no fit."""
    if _is_full(layout, reading):
        return "full"
    if layout.has_numbers_for_labels and not layout.labels_match:
        labels = [layout.label(row) for row in layout.body[:_SAMPLE_ROWS]]
        if layout.has_numbered_header and not _count_up(layout.header):
            return None
        if is_number(labels[-1]) and not _count_up(labels):
            return None
    rows = [cells for cells in map(_without_indent, layout.sample) if cells]
    widths = [len(cells) for cells in rows]
    count = len(_filled_rows(layout))
    if count < 2:
        return None
    if widths == list(range(1, len(rows) + 1)):
        side, ends = "lower", [cells[-1] for cells in rows]
    elif widths == list(range(count, count - len(rows), -1)):
        side, ends = "upper", [cells[0] for cells in rows]
    else:
        return None
    if _is_diagonal(ends):
        return f"{side} diagonal"
    return side if sum(map(_is_nothing, ends)) < len(ends) / 2 else None


def _is_full(layout: _Layout, reading: Reading) -> bool:
    n, sample = len(layout.body), layout.sample
    widths = [len(values) for values in sample]
    if n < 3 or (widths[0] != n and not layout.labels_match):
        return False
    if max(widths) != n or widths.count(n) < len(widths) / 2:
        return False
    if layout.labels_match or reading.form == "matrix":
        return True
    rows = [values + [""] * (n - len(values)) for values in sample]
    symmetric = all(
        any_number(rows[a][b]) == any_number(rows[b][a]) for a in range(len(rows)) for b in range(a)
    )
    diagonal = _is_diagonal([values[city] for city, values in enumerate(rows)])
    if n == 3:  # It could be three points, with ids or in space.
        could_be_ids = not layout.label_columns and _count_up([values[0] for values in rows])
        if names_coordinates(layout.header) or (could_be_ids and not (symmetric and diagonal)):
            return False
        return diagonal
    sized = any(_sizes(row) == [n] for row in layout.above)
    return diagonal or symmetric or (sized and n > 4 and not names_coordinates(layout.header))


def _is_nothing(cell: str) -> bool:
    value = any_number(cell)
    return cell.lower() in BLANKS | INFINITIES if value is None else abs(value) < _ZERO


def _is_diagonal(cells: list[str]) -> bool:
    """Zeros, blanks, one mark such as 9999 throughout, or names as in a road atlas."""
    if all(map(_is_nothing, cells)):
        return True
    if len(cells) < 3:
        return False
    is_mark = len(set(cells)) == 1 and not 0 < (any_number(cells[0]) or 0) < _SMALLEST_MARK
    return is_mark or all(map(is_text, cells))


def _without_indent(values: list[str]) -> list[str]:
    indent = len(list(takewhile(lambda cell: not cell, values)))
    return values[indent:]


def _filled_rows(layout: _Layout) -> Sequence[Row]:
    """A triangle with no diagonal has a first or last row of nothing but its label."""
    start = 0 if layout.values(layout.body[0]) else 1
    stop = None if layout.values(layout.body[-1]) else -1
    return layout.body[start:stop]


def _choose(fitting: list[tuple[_Layout, str]]) -> tuple[_Layout, str]:
    """Whole numbers along the edge may fit both as labels and as one more city's distances."""
    bare = [fit for fit in fitting if not fit[0].has_numbers_for_labels]
    labelled = [fit for fit in fitting if fit[0].has_numbers_for_labels]
    if not bare or not labelled:
        return max(fitting, key=lambda fit: (fit[0].labels_match, len(fit[0].above)))
    layout, as_distances = labelled[-1][0], bare[0][0].sample
    labels = layout.header or [layout.label(row) for row in layout.body[:_SAMPLE_ROWS]]
    numbers = [any_number(label) or 0 for label in labels]
    counted, rising = _count_up(labels), numbers == sorted(numbers)
    corner, next_on_diagonal = as_distances[0][:1], as_distances[1][1:2]
    if layout.labels_match and not any(map(is_number, corner)) and corner != next_on_diagonal:
        if rising or not _is_like_distances(numbers, layout):
            return labelled[-1]
    elif layout.labels_match and corner == [""] and counted:
        return labelled[-1]
    else:
        by_design = len(labels) >= (4 if counted else _FEWEST_IN_ORDER_BY_DESIGN)
        if not (rising and by_design) or _is_cities_on_a_line(bare[0][0]):
            return bare[-1]
    raise InputError(
        "The numbers along the matrix's edge could be labels or distances. "
        f"To say which, with yes or no, {how_to_say(labels='yes')}."
    )


def _is_like_distances(numbers: list[float], layout: _Layout) -> bool:
    costs = [cost for values in layout.sample for cost in map(any_number, values) if cost]
    return bool(costs) and min(costs) / 10 <= min(numbers) and max(numbers) <= 10 * max(costs)


def _is_cities_on_a_line(layout: _Layout) -> bool:
    """Whether the second city lies between the first and the rest, so that their costs do rise."""
    rows = [[any_number(cell) or 0 for cell in values] for values in layout.sample]
    if len(rows[0]) < len(rows[1]):  # A lower triangle, whose columns are what rises.
        return len({row[0] - row[1] for row in rows[2:]}) == 1
    from_the_end = zip(reversed(rows[0][2:]), reversed(rows[1]), strict=False)
    return len({first - second for first, second in from_the_end}) == 1


def _numbers(
    layout: _Layout, rows: Sequence[Row], shape: str, reading: Reading, name: str
) -> Iterator[tuple[Row, np.ndarray]]:
    """Each row's values, with NaN for a blank."""
    table = layout.table
    numerals = Numerals(table, ((row, layout.values(row)) for row in rows), reading, name)
    for city, row in enumerate(rows):
        cells = layout.values(row) if shape == "full" else _without_indent(layout.values(row))
        diagonals = {"full": city, "lower diagonal": city, "upper diagonal": 0}
        diagonal = diagonals.get(shape, -1)
        if 0 <= diagonal < len(cells) and any_number(cells[diagonal]) is None:
            cells[diagonal] = "nan"
        yield row, _convert(numerals, cells, table.at(row))


def _convert(numerals: Numerals, cells: list[str], at: str) -> np.ndarray:
    def otherwise(index: int) -> float:
        if cells[index].lower() in INFINITIES:
            return math.inf
        if cells[index].lower() in BLANKS:
            return math.nan
        raise InputError(f"{at}: {shown(cells[index])} is not a distance.")

    return numerals.convert(cells, otherwise, lambda _: at)


def _full(layout: _Layout, reading: Reading, name: str) -> np.ndarray:
    n = len(layout.body)
    check_size(n, explicit=True)
    costs = np.full((n, n), np.nan)
    for city, (row, values) in enumerate(_numbers(layout, layout.body, "full", reading, name)):
        slid = len(values) < n and layout.table.delimiter == SPACES and city < n - 1
        if len(values) > n or slid:
            raise _wrong_width(layout.table, row, len(values), n)
        costs[city, : len(values)] = values
    labels = [layout.label(row) for row in layout.body] if layout.labels_match else []
    if labels and labels != layout.header[:n]:
        if sorted(labels) != sorted(layout.header[:n]):
            raise InputError("Its rows and its columns are labelled with different cities.")
        places = {label: column for column, label in enumerate(layout.header)}
        costs = costs[:, [places[label] for label in labels]]
    np.fill_diagonal(costs, 0)
    blank = np.isnan(costs)
    if blank.any() and not np.array_equal(blank, np.tri(n, k=-1, dtype=bool).T):
        if not np.array_equal(blank, np.tri(n, k=-1, dtype=bool)):
            city, other = np.argwhere(blank)[0].tolist()
            raise InputError(
                f"{layout.table.at(layout.body[city])} has no distance to city {other + 1}. "
                "If that edge is forbidden, write inf."
            )
    return costs


def _half(layout: _Layout, shape: str, reading: Reading, name: str) -> np.ndarray:
    rows = _filled_rows(layout)
    with_diagonal, lower = shape.endswith("diagonal"), shape.startswith("lower")
    n = len(rows) if with_diagonal else len(rows) + 1
    check_size(n, explicit=True)
    costs = np.zeros((n, n))
    for place, (row, values) in enumerate(_numbers(layout, rows, shape, reading, name)):
        width = place + 1 if lower else len(rows) - place
        if len(values) != width:
            raise _wrong_width(layout.table, row, len(values), width)
        if with_diagonal:
            values = values[:-1] if lower else values[1:]
        if np.isnan(values).any():
            raise InputError(f"{layout.table.at(row)} has a blank among its distances.")
        if lower:
            costs[len(values), : len(values)] = values
        else:
            costs[place, place + 1 :] = values
    return costs + costs.T


def _wrong_width(table: Table, row: Row, found: int, wanted: int) -> InputError:
    return InputError(f"{table.at(row)}: the matrix needs {wanted} values here, not {found}.")


def _check_size_lines(layout: _Layout, n: int) -> None:
    above = layout.above[:-1] if layout.has_numbered_header else layout.above
    sizes = [(row, size) for row in above for size in _sizes(row)]
    if sizes and n not in [size for _, size in sizes]:
        row, size = sizes[0]
        raise InputError(f"{layout.table.at(row)}: the size is {size:g}, but {n} cities follow.")
    labels = [label for label in layout.header if label and not is_total(label)]
    if layout.table.delimiter != SPACES and len(labels) > n:
        raise InputError(f"Its header names {len(labels)} cities, but the matrix has {n}.")


def _with_labels_first(table: Table) -> Table | None:
    """A labelled matrix without its columns of notes, and with its labels at the left."""
    if len(table.rows) <= 3 or table.rows[0].width < len(table.rows) - 1:
        return None
    header, body = table.rows[0], table.rows[1:]
    columns = range(max(header.width, body[0].width))
    cities = {heading for heading in header.cells if is_text(heading)}
    sample = list(body[:_SAMPLE_ROWS])
    labels = [column for column in columns if all(row.cell(column) in cities for row in sample)]
    kept = labels[:1] + [column for column in columns if not mostly(is_text, sample, column)]
    if not labels or kept == list(columns) or len(kept) != len(body) + 1:
        return None
    rows = [Row(row.line, [row.cell(column) for column in kept]) for row in table.rows]
    return Table(rows, table.delimiter)


def _read_wrapped(table: Table, reading: Reading, name: str) -> Found | None:
    """A size n, then n * n numbers in lines of any length."""
    sizes = _sizes(table.rows[0]) if table.rows else []
    if not sizes or not 4 <= sizes[0] <= MAX_EXPLICIT:
        return None
    n, rows = int(sizes[0]), table.rows[1:]
    if sum(len(row.filled) for row in rows) != n * n or len(rows) == n:
        return None
    numerals = Numerals(table, ((row, row.filled) for row in rows), reading, name)
    values = np.concatenate([_convert(numerals, row.filled, table.at(row)) for row in rows])
    if len(np.unique(values[:: n + 1])) > 1:
        return None
    instance = instance_of_costs(values.reshape(n, n), name)
    return Found([instance], f"a full distance matrix; {symmetry_word(instance)}")


def _refuse_near_miss(layouts: list[_Layout], reading: Reading) -> None:
    """A damaged matrix must not go on to be read as points."""
    for layout in sorted(reversed(layouts), key=lambda layout: layout.has_numbers_for_labels):
        widths = [len(values) for values in layout.sample]
        width = max(set(widths), key=widths.count)
        near_diagonal = [
            any(map(_is_nothing, values[max(0, city - 1) : city + 2]))
            for city, values in enumerate(layout.sample[:width])
        ]
        nothings = sum(_is_nothing(cell) for values in layout.sample for cell in values)
        looks_like_one = (
            min(width, len(widths) + 2) >= _FEWEST_FOR_A_NEAR_MISS
            and sum(near_diagonal) >= 0.8 * len(near_diagonal)
            and nothings <= 2 * len(widths)
        )
        if looks_like_one or layout.labels_match or reading.form == "matrix":
            check_size(max(width, 3), explicit=True)
            for row, found in zip(layout.body, widths, strict=False):
                if abs(found - width) > 0 and widths.count(width) > len(widths) / 2:
                    raise _wrong_width(layout.table, row, found, width)
            if width == len(layout.body):
                raise InputError(
                    "It looks like a distance matrix, but its diagonal is not zero. To read it "
                    f"as one, {how_to_say(form='matrix')}."
                )
            raise InputError(
                f"It looks like a distance matrix, but has {len(layout.body):,} rows of "
                f"{width:,} values. A matrix must be square, or one triangle."
            )
    if reading.form == "matrix":
        raise InputError("It holds no distance matrix.")
