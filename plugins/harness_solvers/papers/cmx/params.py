"""The parameters of `cmx` and `fmx`, and the population that a budget can bring to convergence."""

from typing import Literal, NamedTuple

from harness import Budget, Instance, Params, param

Mode = Literal["diversity", "convergence"]

CHILDREN = {"convergence": 3, "diversity": 10}
"""In diversity mode the choice among children is the only selection, so it needs more."""
UNTIMED_TOURS = 120
MOST_FAMILIES, LARGEST_FAMILY = 15, 1200  # The paper's.
SMALLEST_FAMILY, MOST_ISLANDS, TOURS_AN_ISLAND = 8, 4, 20
TOURS_A_SQUARED_FAMILY = 25  # Families grow as the root of the tours, and so do their sizes.
MOST_CITIES_HELD = 2e7  # Tours times cities, in all families.
MOST_MUTATIONS = 2000
THREADS_POWER = 0.7  # So many threads are worth threads ** 0.7 times the time.

# The budget that a tour needs so that both stages end in about three quarters of it. It is counted
# in first turns, each on two random tours, which the run times for itself. studies/speed/refit.py.
TURNS_AT_100_CITIES = 14.0
TURNS_POWER = 0.65  # Of the cities.


class CmxParams(Params):
    families: int | None = param(
        None, 1, 100, log=True, tune=(1, 15), help="Independent populations in stage 1"
    )
    islands: int | None = param(None, 1, 100, tune=(1, 8), help="Islands in a family")
    island_size: int | None = param(
        None, 2, 2000, log=True, tune=(4, 100), help="Tours on an island"
    )
    generations: int | None = param(
        None, 1, 100_000, log=True, tune=(10, 2000), help="The most in a stage"
    )
    stall: int | None = param(
        None, 1, 100_000, tune=False, help="Generations with no new best that end a stage"
    )
    mode1: Mode | None = param(None, help="Stage 1's mode")
    mode2: Mode = param("convergence", help="Stage 2's mode")
    crossovers: int = param(
        5, 1, 1000, log=True, tune=(1, 30), help="Crossovers in a row, in convergence mode"
    )
    children: int | None = param(
        None, 1, 1000, log=True, tune=(1, 50), help="E-sets that one crossover tries; auto by mode"
    )
    eset: Literal["single", "halves"] = param(
        "single", help="One AB-cycle, or each with chance 1/2"
    )
    mutations: int | None = param(
        None, 0, 100_000, tune=(0, 3000), help="Random moves tried, in convergence mode"
    )
    pooled: float = param(
        0.5, 0.01, 1, help="The share of a family that is pooled, and later replaced"
    )
    rounds: int | None = param(
        None, 1, tune=False, help="Times through both stages; auto is all that time allows"
    )
    trials: int = param(
        0, 0, 400, tune=False, help="Extra runs of stage 2 in each mode, from the first pool"
    )
    threads: int = param(1, 1, 1024, help="Threads that breed side by side")

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, object]:
        """Under a time budget the sizes stay open, until the run has measured its pace."""
        values: dict[str, object] = {
            "mutations": min(instance.n, MOST_MUTATIONS),
            "generations": 100_000,
            "stall": 20,
            "mode1": "convergence",
        }
        if not budget.seconds:
            values |= sizes_for(self, instance.n, UNTIMED_TOURS)._asdict()
        return values


class FmxParams(CmxParams):
    migration: float = param(
        0.1, 0, 0.5, help="The share of an island that moves on each generation"
    )


class Sizes(NamedTuple):
    families: int
    islands: int
    island_size: int


def turns_a_tour(n: int) -> float:
    return TURNS_AT_100_CITIES * (n / 100) ** TURNS_POWER


def affordable_tours(n: int, seconds: float, threads: int, seconds_a_turn: float) -> float:
    """Too many do far more harm than too few."""
    return seconds * threads**THREADS_POWER / (turns_a_tour(n) * seconds_a_turn)


def sizes_for(params: CmxParams, n: int, tours: float) -> Sizes:
    """Share so many tours out, keeping any size that is given."""
    suited = (tours / TOURS_A_SQUARED_FAMILY) ** 0.5
    families = params.families or round(min(MOST_FAMILIES, max(1, suited)))
    populations = families + 1 if families > 1 else 1  # The pool costs about one more family.
    family = max(SMALLEST_FAMILY, tours / populations)
    family = min(family, LARGEST_FAMILY, MOST_CITIES_HELD / n / families)
    islands = params.islands or round(min(MOST_ISLANDS, max(1, family / TOURS_AN_ISLAND)))
    return Sizes(families, islands, params.island_size or max(2, round(family / islands)))
