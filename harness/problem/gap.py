"""The one formula for a gap."""

from typing import Any, overload

import numpy as np


@overload
def gap_percent(length: float | None, reference: float | None) -> float | None: ...
@overload
def gap_percent(length: Any, reference: Any) -> Any: ...
def gap_percent(length: Any, reference: Any) -> Any:
    """How far a length is above a reference, in percent. Either may be an array or a Series.

    With no length, no reference or a reference of 0, the gap is None, or NaN in an array.
    """
    if np.ndim(length) == 0 and np.ndim(reference) == 0:
        if length is None or not reference:
            return None
        return 100 * (length - reference) / reference
    divisor = np.asarray(reference, np.float64)
    divisor = np.where(divisor == 0, np.nan, divisor)
    return 100 * (length - divisor) / divisor
