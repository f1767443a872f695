"""How often, and how soon, the papers' EAX solvers find the optimum.

python studies/speed/optima.py [eax] [cmx]
"""

import sys

import harness

SEEDS = 10
PARTS = {
    "eax": (["eax"], ["att532", "rat575", "u724", "pr1002"], 10),
    "cmx": (["cmx", "fmx"], ["att532"], 30),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        solvers, instances, budget = PARTS[part]
        summary = harness.compare(solvers, instances, budget=budget, seeds=SEEDS).summary
        for row in summary.itertuples():
            print(
                f"{row.solver} on {row.instance}: {row.hits} of {row.runs} runs of {budget} s, "
                f"after {row.seconds_to_optimum:.1f} s on average",
                flush=True,
            )
