"""Refit the numbers behind the defaults of the papers' solvers and the classics, on a quiet CPU.

    python studies/speed/refit.py paces            the time of a step, over what the defaults assume
    python studies/speed/refit.py cmx              TURNS_AT_100_CITIES and TURNS_POWER
    python studies/speed/refit.py pva              the searches that it takes to agree
    python studies/speed/refit.py tuned SOLVER PARAMETER
                                                   the tuned value, as a power of cities and seconds

All instances are generated, so none of a benchmark's is fitted on.
"""

import argparse
import itertools
from collections.abc import Callable, Sequence

import numpy as np

import harness
from harness_solvers.classics import aco, fuzzy_pso, swap_pso
from harness_solvers.papers import sa, sa_ax
from harness_solvers.papers.cmx import params as cmx
from harness_solvers.papers.ipso import params as ipso
from harness_solvers.papers.lco import divided
from harness_solvers.papers.pva import solver as pva

SIZES = (100, 300, 1000)
SECONDS_A_STEP: dict[str, Callable[[int], float]] = {
    "ipso:m=8": lambda n: 8 * (ipso.MOVE_SECONDS + ipso.MOVE_SECONDS_A_CITY * n),
    "sa": lambda n: 1 / sa.MOVES_A_SECOND,
    "sa-ax": lambda n: 1 / sa.MOVES_A_SECOND / (1 - sa_ax.CROSSING_SHARE),
    "lco-dc": lambda n: divided.STEP_SECONDS,
    "pva": lambda n: pva.STEP_SECONDS_A_CITY * n,
    "aco": lambda n: aco.ANT_SECONDS_A_CITY * n,
    "swap-pso": lambda n: swap_pso.MOVE_SECONDS_A_CITY * n,
    "fuzzy-pso": lambda n: fuzzy_pso.MOVE_SECONDS_A_CELL * n**2,
}


def power_law(values: Sequence[float], *causes: Sequence[float]) -> tuple[float, list[float]]:
    """The factor, and the power of each cause, that fit best on a log scale."""
    columns = np.column_stack([np.ones(len(values)), *np.log(causes)])
    intercept, *powers = np.linalg.lstsq(columns, np.log(values))[0]
    return float(np.exp(intercept)), powers


def paces() -> None:
    print("Measured over assumed, at", *SIZES, "cities. Multiply the solver's seconds by it.")
    for solver, assumed in SECONDS_A_STEP.items():
        runs = [harness.solve(solver, f"uniform:{n}", budget=0.5) for n in SIZES]
        print(f"{solver:10}", *(f"{run.seconds / run.steps / assumed(run.n):6.2f}" for run in runs))


def cmx_turns() -> None:
    """One round should take 3/4 of the budget. Repeat until the figures stand still."""
    sizes, turns = [], []
    for n, solver in itertools.product((*SIZES, 2000), ("cmx", "fmx")):
        budget = 0.5 + (n / 700) ** 2
        share = harness.solve(f"{solver}:rounds=1", f"uniform:{n}", budget=budget).seconds / budget
        print(f"{solver} on {n} cities: one round took {share:.0%} of {budget:.1f} s")
        sizes.append(n / 100)
        turns.append(cmx.turns_a_tour(n) * share / 0.75)
    factor, (power,) = power_law(turns, sizes)
    print(f"TURNS_AT_100_CITIES = {factor:.3g}, TURNS_POWER = {power:.2f}")


def pva_searches() -> None:
    sizes, steps = (50, 100, 200), pva.WANTED_STEPS
    for searches in (2, 3):
        solver = f"pva:restart=false,searches={searches},search_steps={steps}"
        counts = [harness.solve(solver, f"uniform:{n}", budget=60).steps / steps for n in sizes]
        factor, (power,) = power_law(counts, sizes)
        print(f"{searches} at a time agree after {factor:.3g} * n^{power:.2f} searches")


def tuned(solver: str, parameter: str, trials: int) -> None:
    sizes, budgets = zip(*itertools.product(SIZES, (0.1, 0.5)), strict=True)
    values = []
    for n, budget in zip(sizes, budgets, strict=True):
        best = harness.tune(solver, f"uniform:{n}", budget=budget, trials=trials).solver
        values.append(harness.solve(best, f"uniform:{n}", budget=budget).params[parameter])
        print(f"{n} cities, {budget} s: {best}")
    factor, (of_n, of_seconds) = power_law(values, sizes, budgets)
    print(f"{parameter} = {factor:.3g} * n^{of_n:.2f} * seconds^{of_seconds:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    fits = {"paces": paces, "cmx": cmx_turns, "pva": pva_searches}
    parser.add_argument("what", choices=[*fits, "tuned"])
    parser.add_argument("solver", nargs="?", default="ipso")
    parser.add_argument("parameter", nargs="?", default="m")
    parser.add_argument("--trials", type=int, default=30)
    options = parser.parse_args()
    if options.what == "tuned":
        tuned(options.solver, options.parameter, options.trials)
    else:
        fits[options.what]()


if __name__ == "__main__":
    main()
