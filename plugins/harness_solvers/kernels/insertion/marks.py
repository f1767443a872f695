"""A set of cities that answers for a whole block of a tour at once."""

import math
from typing import NamedTuple

import numpy as np

from harness import inline
from harness_solvers.kernels.insertion.strips import aligned_zeros
from harness_solvers.kernels.machine import LANES, PAGE_BITS, has_pages, lanes_above, lanes_in_page
from harness_solvers.kernels.tours import at

_PAGE_WORDS = PAGE_BITS // LANES
_MOST_PAGES = 12  # Each page costs a pass. Beyond so many, a look-up for each city is quicker.


class Marks(NamedTuple):
    """The same set twice: a byte a city, which is quick to write, and a bit, quick to read."""

    flags: np.ndarray
    bits: np.ndarray


def make_marks(n: int) -> Marks:
    flags = aligned_zeros((math.ceil(n / LANES) * LANES,), np.int8)
    return Marks(flags, aligned_zeros((math.ceil(n / PAGE_BITS) * _PAGE_WORDS,), np.int64))


@inline
def clear(marks: Marks) -> None:
    for city in range(len(marks.flags)):
        marks.flags[city] = 0


@inline
def mark(marks: Marks, cities: np.ndarray, count: int) -> None:
    """Add the first `count` of these cities."""
    for i in range(count):
        marks.flags[at(cities[i])] = 1
    for word in range(len(marks.flags) // LANES):
        marks.bits[word] = lanes_above(marks.flags, word * LANES, 0)


@inline
def marked_lanes(marks: Marks, cities: np.ndarray, start: int) -> int:
    """A mask with bit k set if cities[start + k] is in the set."""
    mask, pages = 0, len(marks.bits) // _PAGE_WORDS
    if has_pages() and pages == 1:  # Apart from the loop below, the page stays in registers.
        return lanes_in_page(cities, start, marks.bits, 0)
    if has_pages() and pages <= _MOST_PAGES:
        for page in range(pages):
            mask |= lanes_in_page(cities, start, marks.bits, page)
        return mask
    for lane in range(LANES):
        mask |= marks.flags[at(cities[at(start + lane)])] << lane
    return mask
