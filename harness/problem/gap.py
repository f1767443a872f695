"""The one formula for a gap."""

from typing import TYPE_CHECKING, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import pandas as pd

Lengths = TypeVar("Lengths", np.ndarray, "pd.Series")


@overload
def gap_percent(length: float | None, reference: float | None) -> float | None: ...
@overload
def gap_percent(length: Lengths, reference: ArrayLike | None) -> Lengths: ...
def gap_percent(length: Lengths | float | None, reference: ArrayLike | None) -> object:
    """How far a length is above a reference, in percent. Either may be an array or a Series.

    With no length, no reference or a reference of 0, the gap is None, or NaN in an array.
    """
    divisor = np.asarray(reference, np.float64)
    divisor = np.where(divisor == 0, np.nan, divisor)
    if length is None:
        return None
    gap = 100 * (length - divisor) / divisor
    if np.ndim(gap) > 0:
        return gap
    return None if reference is None or reference == 0 else float(gap)
