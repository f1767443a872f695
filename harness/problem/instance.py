"""A TSP instance, as solvers and the harness see it. It does not know its optimum."""

import hashlib
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from harness.errors import InputError
from harness.problem import metric
from harness.problem.frozen import frozen
from harness.problem.limits import MAX_EXPLICIT, MAX_LENGTH, check_size
from harness.problem.metric import Distances, Metric
from harness.problem.tours import as_tour

TABLE_CITIES = 4000  # A table of 64 MB.
_CACHED_CITIES = (
    1400  # A table of 8 MB. Beyond that it misses the CPU's cache, and a square root is quicker.
)
_NARROW = 2**30


@dataclass(frozen=True, eq=False)
class Instance:
    """Cities 0 to n-1 and the cost of going between them. Build one with `from_coords` or `from_matrix`."""

    name: str
    weight_type: str
    coords: np.ndarray | None = field(repr=False)
    """The points that distances come from, or None for an explicit matrix."""
    weights: np.ndarray | None = field(repr=False)
    display: np.ndarray | None = field(default=None, repr=False)
    """Points for drawing an explicit instance."""
    tabulate: bool = field(default=True, repr=False)

    def __post_init__(self) -> None:
        for name in ("coords", "weights", "display"):
            if (array := getattr(self, name)) is not None:
                object.__setattr__(self, name, frozen(array))

    def __reduce__(self) -> tuple[Any, ...]:
        return Instance, (
            self.name,
            self.weight_type,
            self.coords,
            self.weights,
            self.display,
            self.tabulate,
        )

    def __copy__(self) -> "Instance":
        twin = object.__new__(Instance)
        vars(twin).update(vars(self))
        return twin

    @staticmethod
    def from_coords(
        coords: Any, weight_type: str = "EUCLIDEAN", name: str = "points"
    ) -> "Instance":
        """EUCLIDEAN is unrounded, GREAT_CIRCLE takes (latitude, longitude), and the other types are TSPLIB's."""
        if weight_type not in metric.KINDS or weight_type == "EXPLICIT":
            raise InputError(f"The weight type {weight_type} is not supported for coordinates.")
        points = (
            _numbers(coords, "Coordinates").astype(np.float64) + 0.0
        )  # Adding zero turns -0.0 into 0.0.
        axes = (
            (2, 3) if weight_type == "EUCLIDEAN" else (3,) if weight_type.endswith("3D") else (2,)
        )
        if points.ndim != 2 or points.shape[1] not in axes:
            raise InputError(
                f"{weight_type} needs an n by {axes[0]} array of coordinates, not {points.shape}."
            )
        check_size(len(points), explicit=False)
        if not np.isfinite(points).all():
            raise InputError(
                f"City {np.argwhere(~np.isfinite(points))[0, 0] + 1} has a NaN or infinite coordinate."
            )
        if weight_type == "GREAT_CIRCLE" and (beyond := np.abs(points) > (90, 360)).any():
            city = np.argwhere(beyond)[0, 0]
            raise InputError(
                f"City {city + 1} is at latitude {points[city, 0]}, longitude {points[city, 1]}."
            )
        return Instance(name, weight_type, points, None)._checked()

    @staticmethod
    def from_matrix(
        matrix: Any, name: str = "matrix", display: np.ndarray | None = None
    ) -> "Instance":
        """matrix[a, b] is the cost from a to b. The diagonal is ignored."""
        weights = _numbers(matrix, "Distances")
        if weights.ndim != 2 or weights.shape[0] != weights.shape[1]:
            raise InputError(f"A distance matrix must be square, not {weights.shape}.")
        check_size(len(weights), explicit=True)
        weights = weights.copy()
        np.fill_diagonal(weights, 0)
        if (bad := ~(np.isfinite(weights) & (weights >= 0))).any():
            a, b = np.argwhere(bad)[0]
            raise InputError(
                f"The distance from city {a + 1} to {b + 1} is {weights[a, b]}; it must be 0 or more."
            )
        whole = weights.max() <= MAX_LENGTH and (
            weights.dtype.kind != "f" or (weights == np.floor(weights)).all()
        )
        dtype = np.float64 if not whole else np.int32 if weights.max() <= _NARROW else np.int64
        return Instance(
            name, "EXPLICIT", None, weights.astype(dtype, copy=False), display
        )._checked()

    @cached_property
    def n(self) -> int:
        return len(self._data)

    @cached_property
    def symmetric(self) -> bool:
        return self.weights is None or bool(np.array_equal(self.weights, self.weights.T))

    @cached_property
    def integral(self) -> bool:
        """Whether lengths are whole numbers."""
        if self.weights is not None:
            return self.weights.dtype.kind == "i"
        return self.weight_type not in ("EUCLIDEAN", "GREAT_CIRCLE")

    @cached_property
    def scale(self) -> float:
        """Units of `distances` in one unit of length: 1, unless real distances had to be scaled to whole ones."""
        if self.integral or self._longest == 0:
            return 1.0
        return 2.0 ** min(math.floor(math.log2(_NARROW) - math.log2(self._longest)), 1000)

    @cached_property
    def has_table(self) -> bool:
        """Whether `matrix` is a 32-bit table, which the harness builds before a run starts."""
        narrow = self._longest * self.scale <= _NARROW
        return self.tabulate and narrow and (self.weights is not None or self.n <= TABLE_CITIES)

    @cached_property
    def distances(self) -> Distances:
        """What to pass to a kernel, which reads it with `harness.distance`."""
        quicker_computed = (
            self.weights is None and self._metric.kind <= metric.CEIL_2D and self.n > _CACHED_CITIES
        )
        return self.matrix if self.has_table and not quicker_computed else self._metric

    @cached_property
    def matrix(self) -> np.ndarray:
        """All distances, in the units of `distances`, for NumPy code."""
        if self.has_table and self.weights is not None:
            return self.weights if self.integral else frozen(self._whole_weights().astype(np.int32))
        if self.n > MAX_EXPLICIT:
            raise ValueError(
                f"No table is built for {self.n:,} cities: use distances, or declare max_cities."
            )
        return frozen(self._table(np.int32 if self.has_table else np.int64))

    @cached_property
    def distance_dtype(self) -> np.dtype[Any]:
        """An integer type that holds any one distance."""
        return np.dtype(np.int32 if isinstance(self.distances, np.ndarray) else np.int64)

    @cached_property
    def points(self) -> np.ndarray | None:
        """Positions in a flat space where near means near, for a k-d tree: `coords`, or points on a sphere."""
        if self.weight_type not in ("GEO", "GREAT_CIRCLE"):
            return self.coords
        north, east = self._metric.points.T
        return frozen(
            np.column_stack(
                [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
            )
        )

    @cached_property
    def digest(self) -> str:
        """Identifies the content, whatever its name and however its file was written."""
        content = hashlib.sha256(f"{self.weight_type} {self._data.shape}".encode())
        content.update(self._data.data)
        return content.hexdigest()[:24]

    def distance(self, a: int, b: int) -> float:
        """The cost from a to b, in the instance's own units."""
        if self.weights is not None:
            return self.weights[a, b].item()
        if self.integral:
            return metric.distance(self.distances, a, b)
        return (
            metric.real_length(
                self._metric, np.array([range(self.n)[a], range(self.n)[b]], np.int32)
            )
            / 2
        )

    def length(self, tour: Any) -> float:
        """The length of a tour in the instance's own units. Raises NotATour for anything else."""
        return self.length_unchecked(as_tour(tour, self.n))

    def length_unchecked(self, cities: np.ndarray) -> float:
        """The length of an int32 array that is known to be a tour."""
        if self.weights is not None and not self.integral:
            return float(self.weights[cities, np.roll(cities, -1)].sum())
        if not self.integral:
            return metric.real_length(self._metric, cities)
        ready = self.weights is not None or "distances" in vars(
            self
        )  # One tour is not worth building a table.
        return metric.whole_length(self.distances if ready else self._metric, cities)

    def subset(self, cities: np.ndarray) -> "Instance":
        """The given cities, renumbered in that order. Its `distances` are of the same type as these."""
        tabulate = isinstance(self.distances, np.ndarray)
        if self.weights is not None:
            return Instance(
                self.name,
                self.weight_type,
                None,
                self.weights[np.ix_(cities, cities)],
                None,
                tabulate,
            )
        return Instance(self.name, self.weight_type, self._data[cities], None, None, tabulate)

    @property
    def _data(self) -> np.ndarray:
        data = self.coords if self.weights is None else self.weights
        assert data is not None
        return data

    @cached_property
    def _longest(self) -> float:
        """No distance is longer than this."""
        if self.weights is not None:
            return float(self.weights.max())
        if self.weight_type in ("GEO", "GREAT_CIRCLE"):
            return math.pi * metric.TSPLIB_EARTH_KM + 1
        return sum(float(axis.max()) - float(axis.min()) for axis in self._data.T) + self.integral

    @cached_property
    def _metric(self) -> Metric:
        kind = metric.KINDS[self.weight_type]
        if self.weights is not None:
            return Metric(kind, frozen(np.zeros((0, 2))), frozen(self._whole_weights()), self.scale)
        if kind == metric.EUCLIDEAN and self._data.shape[1] == 2:
            kind = metric.EUC_2D  # Once scaled it is the same sum, and that kind has a fast path.
        spherical = kind in (metric.GEO, metric.GREAT_CIRCLE)
        points = frozen(metric.radians(kind, self._data)) if spherical else self._data
        return Metric(kind, points, frozen(np.zeros((0, 0), np.int64)), self.scale)

    def _whole_weights(self) -> np.ndarray:
        return (self._data if self.integral else self._data * self.scale + 0.5).astype(np.int64)

    def _table(self, dtype: Any) -> np.ndarray:
        table: np.ndarray = np.empty((self.n, self.n), dtype)
        metric.fill_table(self._metric, table)
        return table

    def _checked(self) -> "Instance":
        if self._longest * self.n > (MAX_LENGTH if self.integral else 1e150):
            raise InputError(
                f"Distances up to {self._longest:.3g} make tours too long to add up exactly. Rescale them."
            )
        return self


def _numbers(values: Any, what: str) -> np.ndarray:
    try:
        array = np.asarray(values)
        return array if array.dtype.kind in "iuf" else array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be a rectangular array of numbers: {error}") from error
