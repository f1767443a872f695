"""IOHprofiler data, for IOHanalyzer and iohinspector."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from harness.analysis import curves
from harness.files import slug, write_file

_MOST_16_BITS = 2**15 - 1


def write_ioh(runs: pd.DataFrame, folder: Path) -> None:
    """A folder for each solver. An "evaluation" is a microsecond, or a step under a step count; y is the gap in %."""
    runs = runs[runs.gap_percent.notna()]
    ids = {instance: number for number, instance in enumerate(runs.instance.unique(), 1)}
    for (solver, instance), rows in runs.groupby(["solver", "instance"], sort=False):
        axis, dimension = curves.axis_of(rows), min(int(rows.n.iloc[0]), _MOST_16_BITS)
        stem = f"f{ids[instance]}_{slug(instance)}"
        path, lines, entries = (
            f"data_{stem}/IOHprofiler_f{ids[instance]}_DIM{dimension}.dat",
            [],
            [],
        )
        for run in rows.itertuples():
            points, unit = curves.best_so_far(run.curve), 1e6 if axis == curves.SECONDS else 1
            gaps = 100 * (points[:, curves.VALUE] / (run.reference or np.inf) - bool(run.reference))
            # Readers find where a run starts by its one row with evaluation 1.
            trace = {1: gaps[0]} | dict(
                zip(
                    np.maximum(1, np.ceil(points[:, axis] * unit)).astype(int).tolist(),
                    gaps,
                    strict=True,
                )
            )
            found, last = (
                max(trace),
                max(*trace, int(run.seconds * unit if axis == curves.SECONDS else run.steps)),
            )
            lines += [
                "evaluations raw_y",
                *(f"{at} {max(gap, 0):.10f}" for at, gap in (trace | {last: gaps[-1]}).items()),
            ]
            entries.append(
                {
                    "instance": 1,
                    "evals": last,
                    "best": {"evals": found, "y": run.gap_percent, "x": []},
                }
            )
        index = {
            "version": "0.3.18",
            "suite": "TSP",
            "function_id": ids[instance],
            "function_name": instance,
            "maximization": False,
            "algorithm": {"name": solver, "info": rows.params.iloc[0]},
            "attributes": ["evaluations", "raw_y"],
            "scenarios": [{"dimension": dimension, "path": path, "runs": entries}],
        }
        write_file(folder / slug(solver) / path, "\n".join(lines) + "\n")
        write_file(folder / slug(solver) / f"IOHprofiler_{stem}.json", json.dumps(index, indent=1))
