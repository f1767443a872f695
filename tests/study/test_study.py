import pytest
from scoreboard import scoreboard

from harness import InputError
from harness.analysis.comparison import Comparison
from harness.analysis.plan import Plan
from harness.api.study import study_cost
from harness.solver.registry import Registry
from harness.study.claims import NOT_REPRODUCED, REPRODUCED, UNDECIDED, judge
from harness.study.model import Claim, read_study
from harness.study.results import study_runs
from support import ROOT, cli, csv, made_up

STUDIES = sorted((ROOT / "studies").glob("*.toml"))
TINY = """
title = "Tiny <b>"

[[experiment]]
name = "only"
solvers = "ipso:c1=0.05,c2=0.9"
sweep = { m = [1, 32] }
instances = "grid:6x6"
steps = 10000
seeds = 100
quick = { steps = 20, seeds = 6 }

[[claim]]
text = "One particle beats 32."
test = "less"
a = { where = { m = 1 } }
b = { where = { m = 32 } }

[[claim]]
text = "More particles help."
test = "falls"
x = "m"
a = {}

[[figure]]
label = "Gap with 32"
paper = 1.5
ours = { where = { m = 32 } }

[[plot]]
title = "By size"
kind = "line"
x = "m"

[[plot]]
title = "Map"
kind = "map"
x = "m"
y = "c1"

[[plot]]
title = "Course"
kind = "curve"
metrics = ["gap", "series:Dp"]
"""


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_every_study_loads_at_both_scales(path):
    for scale in ("quick", "paper"):
        assert study_cost(path, scale=scale).endswith("core-hours.")


def test_every_study_has_a_report_and_the_scoreboard_agrees_with_it():
    assert (ROOT / "reports" / "README.md").read_text() == scoreboard()
    assert len(STUDIES) == 11
    for path in STUDIES:
        claims = csv(ROOT / "reports" / path.stem, "claims.csv")
        assert list(claims.claim) == [claim.text for claim in read_study(path).claim]


def test_the_leaderboard_has_every_built_in_solver():
    built_in = {
        name
        for name, (_, origin) in Registry().solvers.items()
        if origin.target == "harness_solvers"
    }
    assert set(read_study(ROOT / "studies" / "leaderboard.toml").experiment[0].solvers) == built_in


def test_a_tiny_study_from_end_to_end(tmp_path):
    (tmp_path / "tiny.toml").write_bytes(TINY.replace("\n", "\r\n").encode("utf-16"))
    done = cli("study", "tiny.toml", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "reports" / "tiny"
    assert list(csv(folder, "claims.csv").verdict) == [NOT_REPRODUCED, REPRODUCED]
    page = (folder / "README.md").read_text()
    assert all(
        words in page
        for words in ("# Tiny &lt;b&gt;", "harness study tiny.toml", "`quick`", "| 1.5 |", "cores")
    )
    assert len(list(folder.glob("*.png"))) == 3


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "seeds = 100",
            "seed = 100",
            r"experiment\[1\].seed: There is no such key. Did you mean seeds",
        ),
        ("seeds = 6", "seeds = 0", r"experiment\[1\].quick.seeds"),
        ('"ipso:', '"ipsoo:', r"experiment\[1\].solvers: There is no solver"),
        ("[1, 32]", "[1, -4]", r"experiment\[1\].sweep: .*1 to 4096"),
        ('test = "less"', 'test = "within"', r"claim\[1\]: The test within takes no key b"),
        ("a = {}", 'a = { metric = "gapp" }', r"claim\[2\].a.metric: .*Did you mean gap"),
        ("a = {}", 'a = { experiment = "onyl" }', r"claim\[2\].a.experiment: .*Did you mean only"),
        ("{ m = 1 }", "{ mm = 1 }", r"claim\[1\].a.where"),
        ('title = "Tiny <b>"', "title = ", "not valid TOML.*line 2"),
    ],
)
def test_a_mistake_names_its_key(tmp_path, old, new, words):
    (tmp_path / "bad.toml").write_text(TINY.replace(old, new))
    with pytest.raises(InputError, match=words):
        study_cost(tmp_path / "bad.toml", scale="quick")


LOW, HIGH, NOISY = (
    [1616, 1632, 1616, 1632] * 2,
    [1760, 1776, 1792, 1760] * 2,
    [1600, 1900, 1600, 1640] * 2,
)
A, B = {"solver": "a"}, {"solver": "b"}


def compared(plan=None, **lengths):
    records = made_up({(solver, "grid:4x4"): values for solver, values in lengths.items()})
    return Comparison(records.runs, meta={"plan": (plan or Plan()).stored()})


def judged(claim, plan=None, **lengths):
    comparison = compared(plan, **lengths)
    return judge(Claim(text="", **claim), study_runs(comparison), comparison)


@pytest.mark.parametrize(
    ("claim", "b", "verdict"),
    [
        ({"test": "less", "a": A, "b": B}, HIGH, REPRODUCED),
        ({"test": "less", "a": B, "b": A}, HIGH, NOT_REPRODUCED),
        ({"test": "less", "a": A, "b": B}, NOISY, UNDECIDED),
        ({"test": "less", "a": A, "b": B}, [None] * 8, REPRODUCED),
        ({"test": "best", "a": A, "b": {}}, HIGH, REPRODUCED),
        ({"test": "best", "a": B, "b": {}}, HIGH, NOT_REPRODUCED),
        ({"test": "within", "a": A, "low": 1, "high": 2.5}, HIGH, REPRODUCED),
        ({"test": "within", "a": A, "low": 1.4, "high": 2.5}, HIGH, UNDECIDED),
        ({"test": "within", "a": A, "high": 0.5}, HIGH, NOT_REPRODUCED),
        ({"test": "within", "a": A, "low": 3, "high": 9}, HIGH, NOT_REPRODUCED),
        ({"test": "within", "a": B | {"metric": "hit"}, "low": 0.01}, NOISY, REPRODUCED),
        ({"test": "within", "a": A | {"metric": "hit"}, "low": 0.9}, NOISY, NOT_REPRODUCED),
        ({"test": "ratio", "a": B, "b": A, "low": 3}, HIGH, REPRODUCED),
        ({"test": "ratio", "a": B, "b": A, "low": 30}, HIGH, NOT_REPRODUCED),
    ],
)
def test_verdicts_come_from_the_data(claim, b, verdict):
    assert judged(claim, a=LOW, b=b).verdict == verdict
