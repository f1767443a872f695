"""The results table."""

import pandas as pd


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each instance and solver. Runs with no tour are counted, and left out of the statistics."""
    runs = runs.assign(
        skipped=runs.status == "skipped",
        failed=runs.length.isna() & (runs.status != "skipped"),
        flagged=(runs["flags"] != "") | (runs.status == "overran"),
        to_optimum=runs.best_seconds.where(runs.hit & runs.optimum.notna()),
    )
    table = runs.groupby(["instance", "solver"], sort=False).agg(
        runs=("length", "count"),
        gap_min=("gap_percent", "min"),
        gap_mean=("gap_percent", "mean"),
        gap_max=("gap_percent", "max"),
        gap_sd=("gap_percent", "std"),
        hits=("hit", "sum"),
        gap_to=("gap_to", "first"),
        length_mean=("length", "mean"),
        seconds_to_optimum=("to_optimum", "mean"),
        seconds_mean=("seconds", "mean"),
        steps_mean=("steps", "mean"),
        threads=("threads", "max"),
        failed=("failed", "sum"),
        skipped=("skipped", "sum"),
        flagged=("flagged", "sum"),
        budget=("budget", "first"),
    )
    table = table.reset_index()
    by_instance = table.assign(place=pd.factorize(table.instance)[0]).sort_values(
        "place", kind="stable"
    )
    return by_instance[["solver", *table.columns.drop("solver")]].reset_index(drop=True)


def ranked(rows: pd.DataFrame) -> pd.DataFrame:
    """One instance's rows, best first."""
    return rows.sort_values(["length_mean", "seconds_to_optimum"], kind="stable")


def troubles(runs: pd.DataFrame) -> pd.DataFrame:
    """Runs that failed, were skipped or were flagged, grouped by what happened."""
    odd = runs[(runs.status != "ok") | (runs["flags"] != "")]
    what = (odd.status.where(odd.status != "ok", "") + " " + odd["flags"]).str.strip()
    odd = odd.assign(what=what, headline=[message.partition("\n")[0] for message in odd.message])
    groups = odd.groupby(["solver", "instance", "what", "headline"], sort=False)
    return groups.agg(
        runs=("seed", "size"), seed=("seed", "first"), message=("message", "first")
    ).reset_index()
