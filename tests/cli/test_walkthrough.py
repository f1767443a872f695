"""The manual's walk-through works as it is written, though with less time."""

import os
import re
import subprocess
import sys

from support import ROOT, csv, tsplib

PAGE = (ROOT / "docs" / "walkthrough.md").read_text()
LESS_TIME = {
    "--budget 1": "--steps 3",
    "--trials 40": "--trials 3 --seeds 1",
    "--seeds auto": "--seeds auto --max-seeds 5 --jobs 1",
}


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, flags=re.DOTALL)


def test_the_walkthrough_ends_in_a_table(tmp_path):
    for name in ("kroA200", "lin318", "pcb442", "rat575", "pr1002"):
        tsplib(name)
    (tmp_path / "near.py").write_text(blocks("python")[0])
    script = 'set -e -o pipefail\nharness() { "$PYTHON" -m harness "$@"; }\n' + "".join(
        blocks("sh")
    )
    for words, fewer in LESS_TIME.items():
        script = script.replace(words, fewer)
    # A busy machine can fail the check of the budget, so the check's lines are read below.
    script = script.replace("check near --plugin near.py", "check near --plugin near.py || true")

    environment = os.environ | {"PYTHON": sys.executable}
    done = subprocess.run(
        ["bash", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )

    assert done.returncode == 0, done.stderr
    assert "pass same seed, same tour" in done.stdout
    assert not re.search("^fail (?!keeps its budget)", done.stdout, flags=re.MULTILINE)
    winner = (tmp_path / "tuning.txt").read_text().splitlines()[-1]
    overall = csv(tmp_path / "results", "overall.csv")
    assert {winner, "auto"} <= {*overall.solver_a, *overall.solver_b}
    assert "pr1002" in (tmp_path / "results" / "tables.tex").read_text()
    assert list((tmp_path / "results" / "figures").glob("*.pdf"))
