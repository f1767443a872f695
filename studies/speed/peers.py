"""`auto`, `eax` and `chained-lk` beside `fast-tsp`, on one core each. It needs the extra fast-tsp.

python studies/speed/peers.py
"""

import harness

SOLVERS = ["auto", "eax", "chained-lk", "fast-tsp"]
# No default was tuned on the instances of the last row.
ROUNDS = [
    (["rat575", "u724", "pr1002"], 1, 10),
    (["pcb3038"], 5, 10),
    (["pcb1173", "u1817", "rl1889", "pr2392"], 10, 2),
]

if __name__ == "__main__":
    print(
        f"| instance | budget | seeds | {' | '.join(SOLVERS)} |\n| --- |{' --: |' * (2 + len(SOLVERS))}"
    )
    for instances, budget, seeds in ROUNDS:
        comparison = harness.compare(SOLVERS, instances, budget=budget, seeds=seeds)
        gaps = comparison.summary.pivot(index="instance", columns="solver", values="gap_mean").loc[
            instances, SOLVERS
        ]
        if len(instances) > 3:
            gaps.loc[f"mean of these {len(instances)}"] = gaps.mean()
        for instance, row in gaps.iterrows():
            print(
                f"| {instance} | {budget} s | {seeds} | {' | '.join(f'{gap:.3f}' for gap in row)} |",
                flush=True,
            )
        for warning in comparison.run_warnings:
            print(warning)
