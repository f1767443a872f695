"""One stretch of a generation of the EAX genetic algorithm."""

import numpy as np

from harness import Distances, kernel
from harness_solvers.kernels.eax import blocks, child, frequency
from harness_solvers.kernels.eax.cycles import find_cycles
from harness_solvers.kernels.eax.population import Tours, member
from harness_solvers.kernels.eax.workshop import Workshop
from harness_solvers.kernels.tours import after


@kernel
def breed(
    d: Distances,
    tours: Tours,
    table: frequency.Frequency,
    w: Workshop,
    block_space: blocks.Blocks,
    ring: np.ndarray,
    first: int,
    pairs: int,
    children: int,
    by_blocks: bool,
    stream: np.ndarray,
) -> None:
    """Cross each A with the next on the ring. The child that gains most for its entropy wins."""
    for i in range(first, first + pairs):
        a, b = member(tours, ring[i]), member(tours, ring[after(i, len(ring))])
        count = find_cycles(w.cycles, a, b, stream, len(a.order) if by_blocks else children)
        if by_blocks:
            blocks.survey(block_space, w.cycles, count, a)
        best_score, best_gain = 0.0, 0
        for k in range(min(count, children)):
            w.chosen[0] = k
            size = (
                blocks.choose(block_space, w.cycles, count, k, w.chosen, stream) if by_blocks else 1
            )
            gain = child.make_child(d, w, a, size, 0, stream)
            if gain > 0 and a.length[0] - gain != b.length[0]:  # A copy of B would add nothing.
                lost = -frequency.apply(table, w.edits, child.edit_count(w), 1)
                frequency.apply(table, w.edits, child.edit_count(w), -1)
                if gain / max(lost, 1e-9) > best_score:
                    best_score, best_gain = gain / max(lost, 1e-9), gain
                    child.keep(w)
            child.undo(w, a)
        if best_gain:
            frequency.apply(table, w.kept, child.adopt(w, a, best_gain), 1)
