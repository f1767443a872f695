"""How often, and how soon, the EAX solvers find the optimum.

python studies/speed/optima.py [eax] [cmx]
"""

import sys

import harness

if __name__ == "__main__":
    for solvers, instances, budget in [
        (["eax"], ["att532", "rat575", "u724", "pr1002"], 10),
        (["cmx", "fmx"], ["att532"], 30),
    ]:
        if solvers[0] not in (sys.argv[1:] or solvers):
            continue
        for row in harness.compare(
            solvers, instances, budget=budget, seeds=10
        ).summary.itertuples():
            found = f"{row.hits} of {row.runs} runs of {budget} s, after {row.seconds_to_optimum:.1f} s on average"
            print(f"{row.solver} on {row.instance}: {found}", flush=True)
