"""Writes TSPLIB files."""

import numpy as np

from harness.problem.instance import Instance

_OUTSIDE_SPAN = (
    10**6
)  # Outside programs often hold distances, times a factor of their own, in 32 bits.


def tour_text(tour: np.ndarray, name: str, comment: str) -> str:
    """A TSPLIB tour file."""
    name, comment = " ".join(name.split()), " ".join(comment.split())
    cities = "\n".join(map(str, (tour + 1).tolist()))
    return f"NAME: {name}\nCOMMENT: {comment}\nTYPE: TOUR\nDIMENSION: {len(tour)}\nTOUR_SECTION\n{cities}\n-1\nEOF\n"


def problem_text(instance: Instance) -> str:
    """The instance for an outside program. TSPLIB has whole distances only, so real ones are scaled up."""
    lines = [
        "NAME: instance",
        f"TYPE: {'TSP' if instance.symmetric else 'ATSP'}",
        f"DIMENSION: {instance.n}",
    ]
    if instance.points is None:
        matrix = instance.matrix
        if not instance.integral:
            matrix = np.rint(matrix * (_OUTSIDE_SPAN / max(1, matrix.max()))).astype(np.int64)
        lines += [
            "EDGE_WEIGHT_TYPE: EXPLICIT",
            "EDGE_WEIGHT_FORMAT: FULL_MATRIX",
            "EDGE_WEIGHT_SECTION",
        ]
        lines += (" ".join(map(str, row.tolist())) for row in matrix)
    else:
        points, weight_type = (
            instance.coords if instance.integral else instance.points,
            instance.weight_type,
        )
        assert points is not None
        if not instance.integral:
            points = (points - points.min(axis=0)) * (
                _OUTSIDE_SPAN / (np.ptp(points, axis=0).max() or 1)
            )
            weight_type = f"EUC_{points.shape[1]}D"
        lines += [f"EDGE_WEIGHT_TYPE: {weight_type}", "NODE_COORD_SECTION"]
        lines += (
            f"{city} {' '.join(map(repr, row))}" for city, row in enumerate(points.tolist(), 1)
        )
    return "\n".join([*lines, "EOF\n"])
