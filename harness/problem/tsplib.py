"""Reads TSPLIB problems. The only module that uses tsplib95.

tsplib95 accepts nearly anything and miscomputes GEO, so it gets tidied text, what it returns is checked, and
distances come from our own kernels.
"""

from typing import Any

import numpy as np

from harness.errors import InputError, log, suggest
from harness.problem.formats.decoding import shown
from harness.problem.instance import Instance
from harness.problem.limits import check_size
from harness.problem.metric import KINDS
from harness.problem.sections import Section, Tidy, tidy

WEIGHT_TYPES = [name for name in KINDS if name not in ("EUCLIDEAN", "GREAT_CIRCLE")]
# Whether a layout, read row by row, fills the upper triangle, and whether it has the diagonal.
_TRIANGLES = {
    "UPPER_ROW": (True, False), "LOWER_COL": (True, False), "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True), "LOWER_ROW": (False, False), "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True), "UPPER_DIAG_COL": (False, True),
}  # fmt: skip
_CONSTRAINTS = ("VEHICLES", "SALESMEN", "CAPACITY", "FIXED_EDGES", "EDGE_DATA_FORMAT")
_HARMLESS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "TOUR_SECTION")
_BULK = 200_000  # tsplib95 makes a Python object of each number; beyond this many, NumPy's reading is used.


def check_header(parts: Tidy) -> None:
    """Refuse what cannot be solved as it is meant. The start of a file is enough."""
    kind = parts.word("TYPE", "TSP")
    if kind not in ("TSP", "ATSP"):
        raise InputError(
            f"{parts.at('TYPE')}TYPE {shown(kind)} is not supported: only TSP and ATSP are."
        )
    for name in [*parts.keywords, *parts.sections]:
        if name in _CONSTRAINTS or (name in parts.sections and name not in _HARMLESS):
            raise InputError(
                f"{parts.at(name)}It has {name}, a constraint that the solvers would ignore."
            )
    weight_type = parts.word("EDGE_WEIGHT_TYPE")
    if weight_type and weight_type not in WEIGHT_TYPES:
        raise InputError(
            f"{parts.at('EDGE_WEIGHT_TYPE')}EDGE_WEIGHT_TYPE {shown(weight_type)} is not supported."
            + suggest(weight_type, WEIGHT_TYPES)
        )
    if (n := parts.dimension()) is not None:
        check_size(n, explicit=weight_type == "EXPLICIT")


def read_problem(text: str, name: str) -> Instance:
    import tsplib95

    parts = tidy(text)
    check_header(parts)
    default = "EXPLICIT" if "EDGE_WEIGHT_SECTION" in parts.sections else ""
    if not (weight_type := parts.word("EDGE_WEIGHT_TYPE", default)):
        raise InputError(
            "EDGE_WEIGHT_TYPE is missing, so the distances are undefined. EUC_2D is the usual one."
        )
    needed = "EDGE_WEIGHT_SECTION" if weight_type == "EXPLICIT" else "NODE_COORD_SECTION"
    if needed not in parts.sections:
        raise InputError(f"{needed} is missing, and {weight_type} needs it.")
    section, n = parts.sections[needed], parts.dimension()
    if weight_type != "EXPLICIT":
        rows = _node_rows(section, 3 if weight_type.endswith("3D") else 2, n)
        if rows.size <= _BULK:
            lines = "\n".join(
                f"{city} {' '.join(map(repr, row))}" for city, row in enumerate(rows.tolist(), 1)
            )
            rows = _ordered(tsplib95.parse(f"NODE_COORD_SECTION\n{lines}\nEOF\n").node_coords)
        return _from_coords(rows, weight_type, name)
    if n is None:
        raise InputError("DIMENSION is missing, and an explicit matrix needs it.")
    check_size(n, explicit=True)
    values = section.numbers()
    if 0 < values.size <= _BULK:
        line = " ".join(map(repr, values.tolist()))
        values = _flat(tsplib95.parse(f"EDGE_WEIGHT_SECTION\n{line}\nEOF\n").edge_weights)
    matrix = _matrix(values, n, parts.word("EDGE_WEIGHT_FORMAT"), parts.at(needed))
    instance = Instance.from_matrix(matrix, name, _display(parts, n))
    if parts.word("TYPE") == "TSP" and not instance.symmetric:
        a, b = np.argwhere(matrix != matrix.T)[0] + 1
        raise InputError(
            f"TYPE is TSP, but {a} to {b} and {b} to {a} cost different amounts. Write TYPE: ATSP."
        )
    return instance


def from_problem(problem: Any) -> Instance:
    """An instance from a tsplib95 problem."""
    fields = {key: value for key, value in problem.as_keyword_dict().items() if value}
    header = Tidy(
        {key: (0, str(value)) for key, value in fields.items() if not key.endswith("_SECTION")}
    )
    header.sections = {key: Section(key, 0) for key in fields if key.endswith("_SECTION")}
    try:
        check_header(header)
    except InputError as error:
        raise InputError(str(error).removeprefix("Line 0: ")) from None
    name, weight_type = problem.name or "problem", header.word("EDGE_WEIGHT_TYPE")
    if weight_type == "EXPLICIT":
        layout = header.word("EDGE_WEIGHT_FORMAT")
        return Instance.from_matrix(
            _matrix(_flat(problem.edge_weights), problem.dimension, layout, ""), name
        )
    if not problem.node_coords or len(problem.node_coords) != problem.dimension:
        raise InputError(
            f"The problem has {len(problem.node_coords)} cities, and DIMENSION {problem.dimension}."
        )
    return _from_coords(_ordered(problem.node_coords), weight_type, name)


def _ordered(nodes: dict[int, Any]) -> Any:
    return [nodes[city] for city in sorted(nodes)]


def _flat(rows: list[list[float]]) -> np.ndarray:
    return np.array([value for row in rows for value in row], np.float64)


def _from_coords(coords: Any, weight_type: str, name: str) -> Instance:
    instance = Instance.from_coords(coords, weight_type, name)
    assert instance.coords is not None
    spread = np.ptp(instance.coords, axis=0).max()
    if weight_type != "GEO" and 0 < spread < max(2, instance.n**0.5 / 2):
        log.warning(
            "%s: the cities span only %.3g, so %s's rounding to whole numbers wipes out their distances. "
            "Scale them up, or save them as a plain list of points.",
            *(name, spread, weight_type),
        )
    return instance


def _node_rows(section: Section, axes: int, n: int | None) -> np.ndarray:
    """Coordinates in the order of their ids."""
    values, lines = section.numbers(), []
    for line, words in section.rows():
        if len(words) != axes + 1:
            raise InputError(
                f"Line {line}: expected an id and {axes} coordinates, but found {len(words)} values."
            )
        lines.append(line)
    if n is not None and len(lines) != n:
        line = lines[min(n, len(lines) - 1)] if lines else section.line
        raise InputError(
            f"Line {line}: DIMENSION is {n}, but {section.name} has {len(lines)} cities."
        )
    rows = values.reshape(-1, axes + 1)
    return rows[id_order(rows[:, 0], lines), 1:]


def id_order(ids: np.ndarray, lines: list[int]) -> np.ndarray:
    """The order that sorts rows by id. Ids must be 0 to n-1 or 1 to n, each once."""
    order = np.argsort(ids, kind="stable")
    if len(twins := np.flatnonzero(np.diff(ids[order]) == 0)):
        earlier, later = order[twins[0]], order[twins[0] + 1]
        raise InputError(
            f"Line {lines[later]}: id {ids[later]:g} is repeated from line {lines[earlier]}."
        )
    first = 0 if (ids == 0).any() else 1
    if len(
        odd := np.flatnonzero((ids != np.floor(ids)) | (ids < first) | (ids >= first + len(ids)))
    ):
        raise InputError(
            f"Line {lines[odd[0]]}: id {ids[odd[0]]:g} is not one of {first} to {first + len(ids) - 1}."
        )
    return order


def _display(parts: Tidy, n: int) -> np.ndarray | None:
    section = parts.sections.get("DISPLAY_DATA_SECTION") or parts.sections.get("NODE_COORD_SECTION")
    return (
        _node_rows(section, 3 if parts.word("NODE_COORD_TYPE") == "THREED_COORDS" else 2, n)
        if section
        else None
    )


def _matrix(values: np.ndarray, n: int, layout: str, at: str) -> np.ndarray:
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        problem = f"{shown(layout)} is not supported." if layout else "is missing."
        raise InputError(
            f"EDGE_WEIGHT_FORMAT {problem}{suggest(layout, ['FULL_MATRIX', *_TRIANGLES])}"
        )
    upper, diagonal = _TRIANGLES.get(layout, (True, True))
    wanted = n * n if layout == "FULL_MATRIX" else n * (n - 1) // 2 + n * diagonal
    if len(values) != wanted:
        raise InputError(
            f"{at}{layout} with DIMENSION {n} needs {wanted} weights, but there are {len(values)}."
        )
    if layout == "FULL_MATRIX":
        return values.reshape(n, n)
    cells = np.tri(n, k=0 if diagonal else -1, dtype=bool)
    matrix = np.zeros((n, n))
    matrix[cells.T if upper else cells] = values
    return matrix + matrix.T
