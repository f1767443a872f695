"""The outside programs beside `auto`, with little time for their size. They must be on PATH.

python studies/speed/outside.py [SOLVER ...]
"""

import sys

import harness

SOLVERS = ["lkh", "linkern", "auto"]
# fl and pla are clustered, gr666 is on the globe, and si1032 is a matrix.
INSTANCES = "kroA100 fl417 gr666 pr1002 si1032 fl1400 fl3795 rl5915 pla7397 rl11849".split()
SECONDS, SEEDS = 2, 3

if __name__ == "__main__":
    results = harness.compare(sys.argv[1:] or SOLVERS, INSTANCES, budget=SECONDS, seeds=SEEDS)
    runs = results.runs.query("status != 'skipped'")
    print(runs.groupby(["instance", "solver"]).gap_percent.mean().unstack().loc[INSTANCES].round(2))
    print(
        f"Worst gap: {runs.gap_percent.max():.2f}%. Runs with no tour: {runs.length.isna().sum()}."
    )
    for warning in results.run_warnings:
        print(warning)
