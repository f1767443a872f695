"""Instances that need no file: `uniform:N[:SEED]`, `clustered:N[:SEED]` and `grid:RxC`."""

import re

import numpy as np

from harness.errors import InputError
from harness.problem.instance import Instance
from harness.problem.limits import check_size

FORMS = {"uniform": "uniform:N[:SEED]", "clustered": "clustered:N[:SEED]", "grid": "grid:RxC"}
_SIDE = 1_000_000
_SPACING = 100


def is_generator(text: str) -> bool:
    return text.lower().partition(":")[0] in FORMS


def generate(text: str) -> Instance:
    name = text.lower()
    if shape := _grid_shape(name):
        check_size(shape[0] * shape[1], explicit=False)
        return Instance.from_coords(np.indices(shape).reshape(2, -1).T * _SPACING, "EUC_2D", name)
    match = re.fullmatch(r"(uniform|clustered):([0-9]{1,18})(?::([0-9]{1,9}))?", name)
    if not match:
        raise InputError(f"Write {text!r} as {FORMS[name.partition(':')[0]]}, with whole numbers.")
    n = int(match[2])
    check_size(n, explicit=False)
    rng = np.random.RandomState(
        int(match[3] or 0)
    )  # NumPy promises that this stream never changes.
    if match[1] == "uniform":
        coords = rng.uniform(0, _SIDE, (n, 2))
    else:
        centres = rng.uniform(0, _SIDE, (max(2, n // 100), 2))
        coords = centres[rng.randint(len(centres), size=n)] + rng.normal(0, _SIDE / n**0.5, (n, 2))
    return Instance.from_coords(np.floor(coords), "EUC_2D", name)


def grid_optimum(instance: Instance) -> int | None:
    """The optimum, if the instance is what `grid:RxC` generates."""
    shape = _grid_shape(instance.name)
    if (
        not shape
        or shape[0] * shape[1] != instance.n
        or generate(instance.name).digest != instance.digest
    ):
        return None
    if min(shape) == 1:
        return 2 * (instance.n - 1) * _SPACING
    # Unit steps change a checkerboard's colour, so an odd count needs exactly one diagonal.
    return instance.n * _SPACING + instance.n % 2 * (round(_SPACING * 2**0.5) - _SPACING)


def _grid_shape(name: str) -> tuple[int, int] | None:
    match = re.fullmatch(r"grid:([0-9]{1,9})x([0-9]{1,9})", name)
    return (int(match[1]), int(match[2])) if match else None
