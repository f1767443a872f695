"""Everything that is concluded from a set of runs."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from harness.analysis.pairs import pairwise
from harness.analysis.ranks import Ranks, friedman
from harness.analysis.runs import prepare
from harness.analysis.summary import ranked, summarise, troubles

RUN_COLUMNS = (
    "solver instance seed status length gap_percent seconds cpu_seconds steps best_seconds gap_to optimum n threads "
    "budget flags peak_memory params code cpu message"
).split()


@dataclass(frozen=True)
class Standing:
    """How one instance came out."""

    instance: str
    leader: str
    rivals: list[str]
    """The solvers that the leader does not beat."""
    alone: bool
    by_time: bool
    seeds_needed: float | None
    """To separate the leader from its nearest rival."""


class Comparison:
    """`runs`, `summary` and `tests` are the DataFrames behind the three CSV files."""

    def __init__(self, stored: pd.DataFrame, planned: int | None = None) -> None:
        self.details = prepare(stored)
        self.unfinished = 0 if planned is None else planned - len(stored)

    def __repr__(self) -> str:
        columns = ["solver", "instance", "runs", "gap_min", "gap_mean", "gap_max", "gap_sd", "hits"]
        return f"{self.verdict}\n\n{self.summary[columns].to_string(index=False)}"

    @cached_property
    def runs(self) -> pd.DataFrame:
        return self.details[RUN_COLUMNS].copy()

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summarise(self.details)

    @cached_property
    def tests(self) -> pd.DataFrame:
        return pairwise(self.details)

    @cached_property
    def troubles(self) -> pd.DataFrame:
        return troubles(self.details)

    @cached_property
    def ranks(self) -> Ranks | None:
        return friedman(self.summary)

    @property
    def failed(self) -> bool:
        return bool(self.details.status.isin(["invalid", "crashed"]).any())

    @cached_property
    def standings(self) -> list[Standing]:
        standings = []
        for instance, rows in self.summary[self.summary.runs > 0].groupby("instance", sort=False):
            leader, *others = ranked(rows).solver
            tests = self.tests[self.tests.instance == instance]
            games = {
                row.solver_b if row.solver_a == leader else row.solver_a: row
                for row in tests.itertuples()
                if leader in (row.solver_a, row.solver_b)
            }
            rivals = [
                other for other in others if other not in games or games[other].winner != leader
            ]
            needed = games[rivals[0]].seeds_needed if rivals and rivals[0] in games else None
            by_time = any(game.basis == "time" for game in games.values())
            standings.append(
                Standing(
                    str(instance),
                    leader,
                    rivals,
                    not others,
                    by_time,
                    None if pd.isna(needed) else needed,
                )
            )
        return standings

    @cached_property
    def verdict(self) -> str:
        if not self.standings:
            return "No run has given a tour."
        if all(standing.alone for standing in self.standings):
            return f"Only {_listed([s.leader for s in self.standings])} has results, so there is nothing to compare."
        wins: dict[str, list[str]] = {}
        for s in self.standings:
            if not s.rivals and not s.alone:
                wins.setdefault(s.leader, []).append(
                    s.instance + " (sooner to the optimum)" * s.by_time
                )
        parts = [
            f"{solver} beats every other solver on {_listed(places)}"
            for solver, places in wins.items()
        ]
        sentences = ["; ".join(parts) + "."] if parts else []
        if len(undecided := [s for s in self.standings if s.rivals]) == 1:
            s = undecided[0]
            sentences.append(
                f"On {s.instance}, {s.leader} leads but cannot be told apart from {_listed(s.rivals)}."
            )
        elif undecided:
            leaders = pd.Series([s.leader for s in undecided]).value_counts()
            sentences.append(
                f"No solver beats all the others on {_listed([s.instance for s in undecided])}; "
                f"{leaders.index[0]} leads on {leaders.iloc[0]} of those {len(undecided)}."
            )
        return " ".join(sentences)

    @cached_property
    def run_warnings(self) -> list[str]:
        """What casts doubt on the runs themselves."""
        runs, found = self.details, []
        if self.unfinished:
            found.append(
                f"Unfinished: {self.unfinished:,} planned runs are missing. The same command finishes them."
            )
        if failed := int(self.summary.failed.sum()):
            found.append(
                f"{failed:,} of {len(runs):,} runs gave no tour. The means cover only those that did."
            )
        ran = runs[runs.status != "skipped"]
        if ran.cpu.nunique() > 1:
            found.append(
                f"The runs are from different CPUs ({'; '.join(ran.cpu.unique())}), so equal time is not equal work."
            )
        elif ran.machine.nunique() > 1:
            found.append(
                "The runs are from different machines or versions, so equal time may not be equal work."
            )
        for flag, meaning in _FLAGS.items():
            if count := int(runs["flags"].str.contains(flag).sum()):
                found.append(f"{count:,} of {len(runs):,} runs {meaning}.")
        return found

    @cached_property
    def warnings(self) -> list[str]:
        found = list(self.run_warnings)
        if self.details.threads[self.details.status != "skipped"].nunique() > 1:
            found.append(
                "Solvers have different numbers of threads: they get equal time, but not equal CPU."
            )
        if (self.tests.note == "one run is too few to test").any():
            found.append("One seed is too few to test. Use --seeds 5 or more.")
        short = [
            f"{s.instance}, about {_seeds(s.seeds_needed)}"
            for s in self.standings
            if s.seeds_needed
        ]
        if short:
            found.append(
                f"Too few seeds to separate the top two. If the differences are real they need: {'; '.join(short)}."
            )
        return found


_FLAGS = {
    "starved": "were starved of CPU: something else was running, or the solver sleeps",
    "extra-threads": "used more threads than their solver declares",
    "late": "ended late; only their tours from before the deadline count",
}


def _seeds(count: float) -> str:
    return f"{count:,.0f} seeds" if count <= 10_000 else "10,000 seeds or more"


def _listed(words: list[str]) -> str:
    words = list(dict.fromkeys(words))
    words = [*words[:9], f"{len(words) - 9} more"] if len(words) > 10 else words
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)
