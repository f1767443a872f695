"""Optuna's TPE, kept away from settings that fail.

TPE ranks a failed trial last, but it still prizes whatever it has not seen, and its kernels are
wider than the edge of a failing region. Alone, it spends a quarter to a half of its trials there.
"""

import math
from collections.abc import Callable

import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution
from optuna.trial import FrozenTrial

from harness.tuning import history
from harness.tuning.space import Space
from harness.tuning.target import Values

OPENING_TRIALS = 10
"""TPE begins to learn once this many have ended."""
_DRAWS = 8


class WarySampler(optuna.samplers.TPESampler):
    """Draws again if the solver would refuse the setting, or if the trial nearest to it failed.

    TPE gives the most promising of many candidates, which would be much the same setting again.
    So the new draws are random points near the good trials, and the one nearest the best is taken.
    """

    def __init__(self, seed: int, is_allowed: Callable[[Values], bool]) -> None:
        super().__init__(
            seed=seed, n_startup_trials=OPENING_TRIALS, multivariate=True, constant_liar=True
        )
        self._near_the_good = optuna.samplers.TPESampler(
            seed=seed, n_startup_trials=OPENING_TRIALS, multivariate=True, n_ei_candidates=1
        )
        self._anywhere = optuna.samplers.RandomSampler(seed)
        self._is_allowed = is_allowed

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: Space
    ) -> dict[str, object]:
        best_first = history.complete(study)
        if not best_first:  # TPE would take some of the failures for the good trials.
            anywhere = self._anywhere.sample_independent
            return {name: anywhere(study, trial, name, each) for name, each in search_space.items()}
        values = super().sample_relative(study, trial, search_space)
        if not values or self._is_safe(values, study, search_space):
            return values
        draw = self._near_the_good.sample_relative
        draws = [draw(study, trial, search_space) for _ in range(_DRAWS)]
        draws.sort(key=lambda each: _distance(each, best_first[0].params, search_space))
        safe = (each for each in draws if self._is_safe(each, study, search_space))
        return next(safe, draws[0])

    def _is_safe(self, values: Values, study: optuna.Study, space: Space) -> bool:
        ended = history.finished(study)
        nearest = min(ended, key=lambda each: _distance(values, each.params, space))
        return not history.has_failed(nearest) and self._is_allowed(values)


def _distance(a: Values, b: Values, space: Space) -> float:
    return math.hypot(*(_apart(a[name], b[name], space[name]) for name in a))


def _apart(a: object, b: object, allowed: BaseDistribution) -> float:
    """From 0 to 1, as a share of the range."""
    if not isinstance(allowed, IntDistribution | FloatDistribution):
        return float(a != b)
    assert isinstance(a, int | float) and isinstance(b, int | float)
    if allowed.log:
        return abs(math.log(a / b)) / math.log(allowed.high / allowed.low)
    return abs(a - b) / (allowed.high - allowed.low)
