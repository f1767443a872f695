"""The last test, and what is said of it, on simulated slots."""

import json
import pickle

import optuna
import pytest

import harness
from simulated import simulated, solver


class Knobs(harness.Params):
    x: float = harness.param(0.9, 0, 1)
    idle: float = harness.param(0.5, 0, 1)


def slope(params, rng):
    return 10_000 + 1000 * params["x"] + rng.normal(0, 2)


QUICK = {"steps": 1, "trials": 4, "seeds": 2, "strategy": "grid"}


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tuned")
    effort = QUICK | {"seeds": 7}  # Lengths that barely vary need over 40 runs to tie.
    with simulated(slope) as backend:
        tuning = harness.tune(
            solver(Knobs), "uniform:9", test_on=["uniform:10", "uniform:11"], out=folder, **effort
        )
    return tuning, folder, backend.runs


def test_only_the_last_test_sees_the_test_instances_and_every_output_says_so(tuned):
    tuning, folder, runs = tuned
    assert all((name == "uniform:9") == (seed < 3 * 10**9) for _, name, seed in runs)
    assert "Tuned on uniform:9, and tested on uniform:10 and uniform:11" in tuning.verdict
    best = json.loads((folder / "best.json").read_text())
    assert (best["instances"], best["tested_on"]) == (["uniform:9"], ["uniform:10", "uniform:11"])
    assert "uniform:9 (4 trials)" in (folder / "summary.csv").read_text()


def test_the_changes_that_earn_the_gain_are_named(tuned):
    tuning, folder, _ = tuned
    changes = tuning.changes.set_index("parameter")
    assert changes.outcome.to_dict() == {"x": "win", "idle": "tie"}
    assert changes.gain["x"] == pytest.approx(9, abs=0.1)
    assert "What earns the gain" in (folder / "report.html").read_text()
    assert set(harness.load_results(folder).runs.solver) == {tuning.solver, "mine"}


def test_the_winner_for_a_solver_object_goes_straight_to_compare(tuned):
    winner = pickle.loads(pickle.dumps(tuned[0].solver))
    with simulated(slope):
        results = harness.compare([winner, solver(Knobs)], "uniform:12", steps=1)
    assert list(results.tests.winner) == [winner]
    assert json.loads(json.dumps(winner)).startswith("mine:x=0.0")


def test_trials_tables_and_verdict_share_one_reference():
    with simulated(lambda params, rng: 1000 + 500 * params["x"]):
        tuning = harness.tune(solver(Knobs).with_params(idle=0), "uniform:9", **QUICK)
    assert sorted(tuning.comparison.summary.gap_mean) == [0, 45]
    assert "mean gap of 0.00%" in tuning.verdict and "defaults at 45.00%" in tuning.verdict
    assert list(tuning.trials.gap) == pytest.approx(list(50 * tuning.trials.x))


def test_a_gain_within_the_margin_is_a_tie():
    def length(params, rng):
        return 10_000 + 0.01 * params["x"] + rng.normal(0, 2)

    with simulated(length):
        tuning = harness.tune(solver(Knobs), "uniform:9", **QUICK | {"seeds": 12})
    assert tuning.verdict.startswith("Tuning gained nothing. ")
    assert "ties with the defaults" in tuning.verdict
    assert list(tuning.comparison.overall.outcome) == ["tie"]


def test_compare_tunes_once_on_other_instances():
    with simulated(slope) as backend:
        results = harness.compare(
            solver(Knobs),
            ["uniform:10", "uniform:11"],
            steps=1,
            tune=5,
            tune_on=["uniform:8", "uniform:9"],
        )
    assert {name for _, name, seed in backend.runs if seed > 10**9} == {"uniform:8", "uniform:9"}
    assert list(results.runs.solver.unique()) == ["mine"]
    (params,) = results.runs.params.unique()
    assert json.loads(params)["x"] < 0.9


def test_fresh_starts_a_new_study_and_keeps_the_old_one(tmp_path):
    def count_runs(**options):
        with simulated(slope) as backend:
            harness.compare(solver(Knobs), "uniform:9", steps=1, tune=2, out=tmp_path, **options)
        return len(backend.runs)

    first = count_runs()
    assert (count_runs(fresh=True), count_runs()) == (first, 0)
    storage = f"sqlite:///{tmp_path}/optuna.db"
    assert [study.n_trials for study in optuna.get_all_study_summaries(storage)] == [2, 2]


def test_a_stopped_search_still_has_a_report(tmp_path):
    def length(params, rng):
        if len(backend.runs) > 6:
            raise KeyboardInterrupt
        return slope(params, rng)

    with simulated(length) as backend, pytest.raises(KeyboardInterrupt):
        harness.tune(solver(Knobs), "uniform:9", steps=1, seeds=1, out=tmp_path)
    assert "The same command resumes it" in (tmp_path / "report.html").read_text()
    assert not (tmp_path / "best.json").exists()
