"""Runs Optuna's trials through the engine, on all cores, and keeps them in the folder's optuna.db."""

import hashlib
import sqlite3
import warnings
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import optuna
import sqlalchemy
from optuna.trial import TrialState

from harness.engine.engine import Outcome
from harness.engine.plan import Cell, Job
from harness.errors import InputError
from harness.tuning.space import Space, rounded
from harness.tuning.trials import Target

STUDY_FILE = "optuna.db"
_STARTUP_TRIALS = 10


@contextmanager
def open_study(target: Target, strategy: str) -> Iterator[optuna.Study]:
    """The study for exactly this solver code, these instances, budget and seeds: a new one, or one to resume."""
    keys = [cell.setting.key(target.seeds) for cell in target.cells(target.choice)] + sorted(
        target.choice.fixed
    )
    names = "+".join(instance.name for instance in target.instances)
    identity = hashlib.sha256(
        " ".join([*keys, *sorted(target.engine.backend.cpus)]).encode()
    ).hexdigest()[:8]
    folder, storage = target.engine.store.folder, None
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            if folder:
                path = folder / STUDY_FILE
                storage = optuna.storages.RDBStorage(
                    "sqlite://", {"creator": lambda: _connect(path)}
                )
            study = optuna.create_study(
                study_name=f"{target.choice.solver.name} {names} {target.budget} {strategy} {identity}",
                storage=storage,
                load_if_exists=True,
                direction="minimize",
                pruner=optuna.pruners.PercentilePruner(75, n_startup_trials=3),
            )
            # Seeded by the count of trials, so that a resumed study does not draw its first points again.
            seed = len(study.get_trials(deepcopy=False))
            study.sampler = optuna.samplers.TPESampler(
                seed=seed, n_startup_trials=_STARTUP_TRIALS, multivariate=True, constant_liar=True
            )
            yield study
    except (sqlalchemy.exc.SQLAlchemyError, optuna.exceptions.StorageInternalError) as error:
        cause = getattr(error, "orig", None) or getattr(error.__cause__, "orig", error)
        raise InputError(
            f"Cannot use {STUDY_FILE} in {folder} ({cause}). Is the disk full, or the file damaged?"
        ) from None
    finally:
        if storage:
            storage.remove_session()
            storage.engine.dispose()


def _connect(path: Any) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=60, check_same_thread=False)


def finished(study: optuna.Study) -> list[optuna.trial.FrozenTrial]:
    """Trials that came to an end of their own, which leaves out those that a kill cut off."""
    trials = study.get_trials(deepcopy=False)
    return [
        trial
        for trial in trials
        if trial.state in (TrialState.COMPLETE, TrialState.PRUNED) or "failure" in trial.user_attrs
    ]


@dataclass
class _Live:
    trial: optuna.Trial
    cells: list[Cell]
    outcomes: list[Outcome] = field(default_factory=list)


def search(
    target: Target,
    study: optuna.Study,
    space: Space,
    first: Sequence[Mapping[str, Any]],
    trials: int,
) -> None:
    """Bring the study up to `trials` trials, starting with the settings in `first`."""
    waiting = deque(_still_to_try(study, first))
    started = len(finished(study))
    engine, live = target.engine, dict[Cell, _Live]()
    run_seconds = engine.expected_seconds(
        [Job(cell, 0) for cell in target.cells(target.choice)] * 1000
    )
    expected = run_seconds and run_seconds / 1000 * target.seeds * (trials - started)
    engine.watcher.begin(f"Tuning {target.choice.label}", max(0, trials - started), expected)
    try:
        while started < trials or live:
            while started < trials and len(live) < engine.backend.slots:
                if waiting:
                    study.enqueue_trial(dict(waiting.popleft()))
                trial, started = study.ask(space), started + 1
                if choice := target.attempt(rounded(trial.params, space)):
                    trial.set_user_attr("solver", choice.label)
                    state = _Live(trial, target.cells(choice))
                    live |= dict.fromkeys(state.cells, state)
                    _next_seed(target, state)
                else:
                    _fail(study, trial, "its values do not go together")
                    engine.watcher.advance()
            if live:
                outcome = engine.take()
                state = live[outcome.job.cell]
                state.outcomes.append(outcome)
                if len(state.outcomes) % len(state.cells) == 0 and _judge(target, study, state):
                    live = {cell: other for cell, other in live.items() if other is not state}
                    engine.watcher.advance()
    finally:
        engine.watcher.end()


def _still_to_try(
    study: optuna.Study, first: Sequence[Mapping[str, Any]]
) -> list[Mapping[str, Any]]:
    """Fail the trials that a kill cut off, and try their settings again: their finished runs are in the store."""
    again = []
    for trial in study.get_trials(deepcopy=False, states=[TrialState.RUNNING]):
        study.tell(trial.number, state=TrialState.FAIL)
        again += [trial.params] * (bool(trial.params) and "failure" not in trial.user_attrs)
    queued = [
        trial.system_attrs.get("fixed_params")
        for trial in study.get_trials(deepcopy=False, states=[TrialState.WAITING])
    ]
    seen = [trial.params for trial in finished(study)] + queued
    wanted = []
    for values in [*again, *first]:
        if not any(other and dict(values).items() <= other.items() for other in seen):
            wanted.append(values)
            seen.append(values)
    return wanted


def _next_seed(target: Target, state: _Live) -> None:
    for cell in state.cells:
        target.engine.submit(Job(cell, target.trial_seeds[len(state.outcomes) // len(state.cells)]))


def _judge(target: Target, study: optuna.Study, state: _Live) -> bool:
    """After each seed: fail, finish, prune or carry on. Returns whether the trial is over."""
    seeds, score = len(state.outcomes) // len(state.cells), target.score(state.outcomes)
    if not np.isfinite(score):
        lost = next(outcome for outcome in state.outcomes if outcome.length is None)
        _fail(study, state.trial, f"{lost.status}: {target.engine.store.message(lost.job.key)}")
        return True
    state.trial.report(score, seeds)
    if seeds == target.seeds:
        study.tell(state.trial, score)
    elif state.trial.should_prune():
        study.tell(state.trial, state=TrialState.PRUNED)
    else:
        _next_seed(target, state)
        return False
    return True


def _fail(study: optuna.Study, trial: optuna.Trial, reason: str) -> None:
    trial.set_user_attr("failure", reason)
    study.tell(trial, state=TrialState.FAIL)
