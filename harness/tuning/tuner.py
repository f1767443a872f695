"""Tuning from start to finish: trials, finalists, and a fair test of the winner."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import optuna

from harness.analysis import stats
from harness.engine.engine import Engine, Outcome
from harness.engine.plan import make_plan
from harness.errors import InputError, log, suggest
from harness.problem.instance import Instance
from harness.solver.budget import Budget, whole
from harness.solver.registry import Choice
from harness.tuning import guideline, search
from harness.tuning.space import grid, rounded, search_space
from harness.tuning.trials import FINAL_SEEDS, FRESH_SEEDS, NoResult, Target

STRATEGIES = ("tpe", "grid", "guideline")


@dataclass(frozen=True)
class Effort:
    trials: int = 60
    seeds: int = 4
    """For each trial. Finalists get twice as many, and the last test four times."""
    finalists: int = 4
    strategy: str = "tpe"

    def check(self, choice: Choice) -> None:
        whole("trials", self.trials, 1, 10**6)
        whole("seeds", self.seeds, 1, 10**4)
        if self.strategy not in STRATEGIES:
            raise InputError(
                f"There is no strategy {self.strategy!r}.{suggest(self.strategy, STRATEGIES)}"
            )
        if self.strategy == "guideline" and not guideline.applies(choice):
            raise InputError(
                f"The guideline is for solvers with m, c1 and c2. Use tpe or grid for {choice.solver.name}."
            )
        if not search_space(choice):
            raise InputError(
                f"{choice.label} has nothing to tune: no parameter with a range is left free."
            )

    def most_runs(self) -> int:
        """On each instance, up to and including the finalists."""
        return self.seeds * (
            10 if self.strategy == "guideline" else self.trials + 2 * (self.finalists + 2)
        )


@dataclass
class Record:
    """What a tuning run found. The store keeps it for the report."""

    solver: str = ""
    params: dict[str, Any] = field(default_factory=dict)
    verdict: str = "Tuning was stopped before it chose a winner. The same command resumes it."
    notes: list[str] = field(default_factory=list)
    trials: list[dict[str, Any]] = field(default_factory=list)
    importance: dict[str, float] = field(default_factory=dict)
    finalists: list[tuple[str, str]] = field(default_factory=list)


def tuned(
    engine: Engine, choice: Choice, instance: Instance, budget: Budget, effort: Effort
) -> Choice:
    """The best setting for one instance, for a comparison to use. Where none can be had, the choice as it is."""
    try:
        effort.check(choice)
        target = Target(engine, choice, [instance], budget, effort.seeds)
    except InputError as error:
        log.warning("%s", error)
        return choice
    try:
        return find_winner(target, effort, Record())
    except NoResult as error:
        log.warning("%s", error)
        return choice


def find_winner(target: Target, effort: Effort, record: Record) -> Choice:
    if unknown := target.settle_references():
        record.notes.append(
            f"With no known optimum for {', '.join(unknown)}, trials' gaps are to one run of the defaults."
        )
    papers = target.paper_choices()
    known = [
        cell.setting.params
        for choice in (target.choice, *papers)
        for cell in target.cells(choice)[:1]
    ]
    space = search_space(target.choice, known + guideline.GRID * guideline.applies(target.choice))
    first = [
        {name: values[name] for name in space if values.get(name) is not None} for values in known
    ]
    with search.open_study(target, effort.strategy) as study:
        try:
            if effort.strategy == "guideline":
                winner, story = guideline.follow(target, study, space)
                record.notes += story
                return winner
            if effort.strategy == "grid":
                thesis = space.keys() == {"m", "c1", "c2"} and effort.trials >= len(guideline.GRID)
                first = guideline.GRID[::-1] if thesis else grid(space, effort.trials)
            search.search(
                target,
                study,
                space,
                first,
                len(first) if effort.strategy == "grid" else effort.trials,
            )
        finally:
            _describe(study, record)
        whole_trials = [
            trial
            for trial in search.finished(study)
            if trial.state == optuna.trial.TrialState.COMPLETE
        ]
        if not whole_trials:
            reason = search.finished(study)[0].user_attrs["failure"]
            raise NoResult(f"Every trial of {target.choice.label} failed. The first: {reason}")
    best = [
        target.choice.with_values(rounded(t.params, space))
        for t in sorted(whole_trials, key=lambda t: t.value or 0.0)
    ]
    return _final(
        target, _unlike(target, best)[: effort.finalists] + [target.choice, *papers], record
    )


def _unlike(target: Target, choices: list[Choice]) -> list[Choice]:
    """The first of each set of choices that come to the same runs."""
    by_runs: dict[tuple[str, ...], Choice] = {}
    for choice in choices:
        by_runs.setdefault(tuple(cell.setting.key(0) for cell in target.cells(choice)), choice)
    return list(by_runs.values())


def _final(target: Target, finalists: list[Choice], record: Record) -> Choice:
    """The best trial owes something to luck, so the best few meet again on other seeds."""
    finalists = _unlike(target, finalists)
    outcomes = target.measure(
        finalists, range(FINAL_SEEDS, FINAL_SEEDS + 2 * target.seeds), "Finalists"
    )
    ranking = sorted(
        zip(map(target.score, outcomes), finalists, strict=True), key=lambda pair: pair[0]
    )
    record.finalists = [
        (choice.label, f"{score:.3f}" if math.isfinite(score) else "failed")
        for score, choice in ranking
    ]
    return ranking[0][1]


def _describe(study: optuna.Study, record: Record) -> None:
    trials = search.finished(study)
    record.trials = [
        {
            "number": trial.number,
            "state": trial.state.name.lower(),
            "gap": trial.value,
            "params": trial.params,
        }
        for trial in trials
    ]
    if failures := [
        trial.user_attrs["failure"] for trial in trials if "failure" in trial.user_attrs
    ]:
        record.notes.append(
            f"{len(failures)} of {len(trials)} trials failed. The first: {failures[0].splitlines()[0]}"
        )
    everyone = optuna.create_study()  # Pruned trials say the most about what matters.
    for trial in trials:
        if trial.value is not None:
            everyone.add_trial(
                optuna.create_trial(
                    params=trial.params, distributions=trial.distributions, value=trial.value
                )
            )
    if len(everyone.trials) >= 10:
        with suppress(ValueError, RuntimeError):
            evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=0.25)
            shares = optuna.importance.get_param_importances(everyone, evaluator=evaluator)
            record.importance = {
                name: float(share) for name, share in shares.items() if math.isfinite(share)
            }


def validate(target: Target, winner: Choice, record: Record, meta: dict[str, Any]) -> None:
    """Test the winner against the defaults and the paper's setting, on seeds that tuning never saw."""
    rivals = {target.choice.label: (target.choice, "the defaults")}
    rivals |= {
        choice.label: (choice, f"the paper's setting ({choice.label})")
        for choice in target.paper_choices()
    }
    choices = list(
        {
            choice.label: choice for choice in (winner, *(rival for rival, _ in rivals.values()))
        }.values()
    )
    seeds, cells = (
        range(FRESH_SEEDS, FRESH_SEEDS + 4 * target.seeds),
        [c for choice in choices for c in target.cells(choice)],
    )
    record.solver, record.params = (
        winner.label,
        target.cells(winner)[0].setting.params
        if len(target.instances) == 1
        else dict(winner.fixed),
    )
    target.engine.adopt(cells, make_plan(cells, seeds), meta)
    results = dict(
        zip(
            (choice.label for choice in choices),
            target.measure(choices, seeds, "Fresh seeds"),
            strict=True,
        )
    )
    record.verdict = _verdict(
        target,
        results[winner.label],
        [(name, results[label]) for label, (_, name) in rivals.items()],
    )
    if guideline.applies(winner) and (
        note := guideline.regime(target, target.cells(winner)[0].setting.params)
    ):
        record.notes.append(note)


def _by_seed(target: Target, outcomes: list[Outcome]) -> np.ndarray:
    """Each seed's mean gap over the instances, for the seeds that gave a tour on all of them."""
    gaps = np.array([target.gap(each) for each in sorted(outcomes, key=lambda each: each.job.seed)])
    means = gaps.reshape(-1, len(target.instances)).mean(axis=1)
    return means[np.isfinite(means)]


def _verdict(target: Target, winner: list[Outcome], rivals: list[tuple[str, list[Outcome]]]) -> str:
    ours, samples = _by_seed(target, winner), [_by_seed(target, outcomes) for _, outcomes in rivals]
    if not len(ours):
        return "Tuning gained nothing: its winner gave no tour on fresh seeds."
    same = [
        {each.job.key for each in outcomes} == {each.job.key for each in winner}
        for _, outcomes in rivals
    ]
    tests = [
        None if twin else stats.welch(ours, sample)
        for twin, sample in zip(same, samples, strict=True)
    ]
    adjusted = stats.holm(np.array([test.p if test else np.nan for test in tests]))
    findings, gained = [], []
    for (name, _), twin, sample, test, p in zip(
        rivals, same, samples, tests, adjusted, strict=True
    ):
        differs = bool(len(sample)) and (
            p < stats.ALPHA if test else min(len(ours), len(sample)) > 1 and ours[0] != sample[0]
        )
        gained.append(not len(sample) or (differs and ours.mean() < sample.mean()))
        if twin or not len(sample):
            findings.append(
                f"is the same as {name}" if twin else f"beats {name}, which gave no tour"
            )
        else:
            relation = (
                "beats"
                if gained[-1]
                else "is worse than"
                if differs
                else "cannot be told apart from"
            )
            basis = (
                "no spread to test"
                if not test
                else "Welch p < 0.001"
                if p < 0.001
                else f"Welch p = {p:.3f}"
            )
            findings.append(f"{relation} {name} at {sample.mean():.2f}% ({basis})")
    opening = (
        "Tuning helped." if gained[0] else "Tuning gained nothing measurable over the defaults."
    )
    result = f"On {len(ours)} fresh seeds the winner has a mean gap of {ours.mean():.2f}%"
    return f"{opening} {result}: it {', and '.join(findings)}."
