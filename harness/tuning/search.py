"""Runs Optuna's trials through the engine.

TPE learns only from trials that have ended. So only a few are under way at once, however many
cores there are, and spare cores do those trials' later seeds and instances ahead of need.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

import optuna
from optuna.trial import TrialState

from harness.engine.engine import Outcome
from harness.engine.plan import Job
from harness.errors import InputError
from harness.tuning import history
from harness.tuning.race import Race
from harness.tuning.sampler import OPENING_TRIALS, WarySampler
from harness.tuning.space import Space, rounded
from harness.tuning.target import Target, Values, failed

_FEWEST_AT_ONCE = 4
_FEWEST_ROUNDS = 15
_SAMPLER_SEEDS_A_DRAW = 100_000


def most_at_once(trials: int) -> int:
    """How many trials that TPE chose may be under way."""
    return max(_FEWEST_AT_ONCE, trials // _FEWEST_ROUNDS)


@dataclass(eq=False)
class _Live:
    """A trial that is under way."""

    trial: optuna.Trial
    jobs: list[Job]
    """In block order."""
    sent: int = 0
    stage: int = 0
    outcomes: dict[Job, Outcome] = field(default_factory=dict)


class Search:
    """Brings a study up to `trials` trials, starting with the settings in `first`."""

    def __init__(
        self,
        target: Target,
        study: optuna.Study,
        space: Space,
        first: Sequence[Values],
        trials: int,
    ) -> None:
        self._target, self._study, self._space, self._trials = target, study, space, trials
        self._engine = target.engine
        self._blocks = target.trial_blocks
        self._waiting = deque(_still_to_try(study, first))
        self._asked = self._ended = len(history.finished(study))
        self._live: list[_Live] = []
        self._running: dict[Job, _Live] = {}
        self._race = Race(len(target.instances), len(self._blocks))
        for trial in history.complete(study):
            self._race.add_finisher(trial.user_attrs["scores"])
        seed = len(study.get_trials(deepcopy=False))  # A resumed study draws new points.
        seed += _SAMPLER_SEEDS_A_DRAW * target.draw
        study.sampler = WarySampler(seed, self._is_allowed)

    def run(self) -> None:
        watcher, left = self._engine.watcher, max(0, self._trials - self._asked)
        watcher.begin(f"Tuning {self._target.choice.label}", left, self._most_seconds(left))
        try:
            self._fill_slots()
            while self._running:
                self._receive(self._engine.take())
                self._fill_slots()
        finally:
            watcher.end()

    def _is_allowed(self, values: Values) -> bool:
        return self._target.attempt(rounded(values, self._space)) is not None

    def _most_seconds(self, trials: int) -> float | None:
        cells = self._target.cells(self._target.choice)
        jobs = [Job(cells[block.instance], block.seed) for block in self._blocks]
        return self._engine.expected_seconds(jobs * trials)

    def _fill_slots(self) -> None:
        while len(self._running) < max(1, self._engine.backend.slots):
            if self._may_ask():
                self._ask()
            elif unsent := [live for live in self._live if live.sent < len(live.jobs)]:
                next_in_line = min(unsent, key=lambda live: live.sent)
                self._send(next_in_line, next_in_line.sent + 1)
            else:
                return

    def _may_ask(self) -> bool:
        if self._asked >= self._trials:
            return False
        if self._waiting or self._asked < OPENING_TRIALS:
            return True  # No result would change this one.
        return self._ended >= OPENING_TRIALS and len(self._live) < most_at_once(self._trials)

    def _ask(self) -> None:
        if self._waiting:
            self._study.enqueue_trial(dict(self._waiting.popleft()))
        trial = self._study.ask(self._space)
        self._asked += 1
        try:
            choice = self._target.with_values(rounded(trial.params, self._space))
        except InputError as error:
            self._fail(trial, f"refused: {error}")
            return
        trial.set_user_attr("solver", choice.label)
        cells = self._target.cells(choice)
        live = _Live(trial, [Job(cells[block.instance], block.seed) for block in self._blocks])
        self._live.append(live)
        self._send(live, self._race.stages[0])

    def _send(self, live: _Live, up_to: int) -> None:
        for job in live.jobs[live.sent : up_to]:
            self._running[job] = live
            self._engine.submit(job)
            live.sent += 1

    def _receive(self, outcome: Outcome) -> None:
        live = self._running.pop(outcome.job)
        if live not in self._live:  # This run was done ahead, and then not needed.
            return
        live.outcomes[outcome.job] = outcome
        if failed(outcome):
            self._live.remove(live)
            self._fail(live.trial, self._target.why_failed(outcome))
        else:
            self._judge(live)

    def _judge(self, live: _Live) -> None:
        """At each stage whose runs are all in: finish, drop or carry on."""
        while True:
            due = live.jobs[: self._race.stages[live.stage]]
            self._send(live, len(due))
            if any(job not in live.outcomes for job in due):
                return
            outcomes = [live.outcomes[job] for job in due]
            scores = [self._target.score(outcome) for outcome in outcomes]
            if len(due) == len(live.jobs) or self._race.drops(scores):
                self._finish(live, outcomes, scores)
                return
            live.stage += 1

    def _finish(self, live: _Live, outcomes: list[Outcome], scores: list[float]) -> None:
        self._live.remove(live)
        history.keep_scales(self._study, self._target)
        live.trial.set_user_attr("scores", scores)
        live.trial.set_user_attr("lengths", [outcome.length for outcome in outcomes])
        if len(outcomes) == len(live.jobs):
            self._race.add_finisher(scores)
            self._study.tell(live.trial, fmean(scores))
        else:
            # TPE ranks dropped trials by how far they got, and then by this value.
            live.trial.report(fmean(scores), len(scores))
            self._study.tell(live.trial, state=TrialState.PRUNED)
        self._count_ended()

    def _fail(self, trial: optuna.Trial, reason: str) -> None:
        trial.set_user_attr("failure", reason)
        self._study.tell(trial, state=TrialState.PRUNED)
        self._count_ended()

    def _count_ended(self) -> None:
        self._ended += 1
        self._engine.watcher.advance()


def _still_to_try(study: optuna.Study, first: Sequence[Values]) -> list[Values]:
    """Trials that a kill cut off are tried again, which is quick: the store has their runs."""
    cut_off = study.get_trials(deepcopy=False, states=[TrialState.RUNNING])
    for trial in cut_off:
        study.tell(trial.number, state=TrialState.FAIL)
    queued = study.get_trials(deepcopy=False, states=[TrialState.WAITING])
    seen: list[Values] = [trial.params for trial in history.finished(study)]
    seen += [trial.system_attrs.get("fixed_params", {}) for trial in queued]
    wanted = []
    for values in [*(trial.params for trial in cut_off), *first]:
        if values and not any(values.items() <= other.items() for other in seen):
            wanted.append(values)
            seen.append(values)
    return wanted
