"""The one reader for tables, wherever they come from."""

from harness.problem.formats.edges import read_edges
from harness.problem.formats.matrices import read_matrix
from harness.problem.formats.points import read_points
from harness.problem.formats.reading import Found, Reading
from harness.problem.formats.tables.margins import without_footnotes
from harness.problem.formats.tables.rows import Table


def read_table(table: Table, reading: Reading, name: str) -> Found:
    """A matrix is looked for first, since one labelled A to Z has columns called X and Y."""
    table = without_footnotes(table, name or "The table")
    if not reading.columns and reading.form != "points":
        for read in (read_edges, read_matrix):
            if found := read(table, reading, name or "matrix"):
                return found
    return read_points(table, reading, name or "points")
