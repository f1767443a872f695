"""Honjo's tuning guideline (section 4.8.3), for any solver with the parameters m, c1 and c2."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import optuna

from harness.analysis import curves
from harness.engine.engine import Outcome
from harness.solver.params import fields
from harness.solver.registry import Choice
from harness.tuning.space import Space
from harness.tuning.trials import Target

SIZES = (128, 64, 32, 16, 8, 4)
GRID = [
    {"m": m, "c1": c1, "c2": c2}
    for c1, c2 in ((0.7, 0.05), (0.4, 0.05), (0.05, 0.9), (0.05, 0.95))
    for m in SIZES
]
# The thesis judges by eye. Here a curve is flat if its last quarter takes under this many percent off the length.
FLAT = 0.25


def applies(choice: Choice) -> bool:
    return {"m", "c1", "c2"} <= fields(choice.solver.params).keys()


def follow(target: Target, study: optuna.Study, space: Space) -> tuple[Choice, list[str]]:
    """The setting where the procedure stops, and each step with its reason."""
    story: list[str] = []
    tried, chosen = set(), target.choice
    for values, reason in _steps():
        if not (choice := target.attempt(values)) or choice.label in tried:
            continue
        tried.add(choice.label)
        (outcomes,) = target.measure([choice], target.trial_seeds, choice.label)
        score, fall = target.score(outcomes), _late_fall(target, outcomes)
        if not np.isfinite(score):
            continue
        chosen = choice
        if choice.label not in (
            trial.user_attrs.get("solver") for trial in study.get_trials(deepcopy=False)
        ):
            params = {name: values[name] for name in space if name in values}
            known = {name: space[name] for name in params}
            study.add_trial(
                optuna.create_trial(
                    params=params,
                    distributions=known,
                    value=score,
                    user_attrs={"solver": choice.label},
                )
            )
        finding = "The curve has flattened, so stop here" if fall < FLAT else "It is still falling"
        story.append(
            f"{reason}: {choice.label} has a gap of {score:.2f}%; its last quarter gained {fall:.2f}%. {finding}."
        )
        target.engine.watcher.say(story[-1])
        if fall < FLAT:
            break
    return chosen, story


def regime(target: Target, winner: dict[str, Any]) -> str | None:
    """Whether the winner's weights are of the kind that the guideline predicts."""
    if "c1" in target.choice.fixed or "c2" in target.choice.fixed:
        return None
    if not (probe := target.attempt({"m": SIZES[-1], "c1": 0.7, "c2": 0.05})):
        return None
    fall = _late_fall(
        target, target.measure([probe], target.trial_seeds, "Checking the guideline")[0]
    )
    kinds = {True: "large c1 with small c2", False: "small c1 with large c2"}
    predicted, found = fall < FLAT, winner["c1"] > winner["c2"]
    return (
        f"The guideline predicts {kinds[predicted]}, since {probe.label} does{' not' * (not predicted)} flatten "
        f"within the budget (it gains {fall:.2f}% in its last quarter). The winner, with c1={winner['c1']} and "
        f"c2={winner['c2']}, is {'in' if predicted == found else 'not in'} that regime."
    )


def _steps() -> Iterator[tuple[dict[str, Any], str]]:
    for m in SIZES:
        yield (
            {"m": m, "c1": 0.7, "c2": 0.05},
            "Start wide, with many particles" if m == SIZES[0] else "Lower m",
        )
    for m in SIZES[-3:]:
        yield (
            {"m": m, "c1": 0.05, "c2": 0.9},
            "A small m is not enough, so follow g" if m == SIZES[-3] else "Lower m again",
        )
    yield {"m": SIZES[-1], "c1": 0.05, "c2": 0.95}, "Follow g more closely still"


def _late_fall(target: Target, outcomes: list[Outcome]) -> float:
    """The mean gain, in percent of the length, in the last quarter of the budget."""
    axis = curves.SECONDS if target.budget.seconds else curves.STEPS
    moment = np.array([0.75 * (target.budget.seconds or target.budget.steps or 0)])
    falls = [
        100
        * (curves.held(curves.best_so_far(each.curve), axis, moment, np.inf)[0] / each.length - 1)
        for each in outcomes
        if each.length
    ]
    return float(np.mean(falls)) if falls else np.inf
