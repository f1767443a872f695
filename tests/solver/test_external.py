import json
import sys

import psutil
import pytest

from harness.solver.registry import Registry
from support import ROOT, alive, run

PROGRAM = """
import os, subprocess, sys, time
instance, tour, mode = sys.argv[1:4]
n = int(next(line for line in open(instance) if line.startswith("DIMENSION")).split()[-1])
if mode == "fail":
    sys.exit("no licence")
edges = [f"{n} {n}", *(f"{i} {(i + 1) % n} 1" for i in range(n))]
lines = edges if mode == "edges" else range(1, n + (mode != "short"))
print(sys.argv[4:], open("settings.txt").read(), flush=True)
open(tour, "w").write("\\n".join(map(str, lines)))
if mode == "linger":
    open(sys.argv[4], "w").write(str(subprocess.Popen(["sleep", "60"]).pid))
    time.sleep(60)
"""


def declare(folder, *arguments, extra=""):
    (folder / "program.py").write_text(PROGRAM)
    command = json.dumps(
        [sys.executable, "{here}/program.py", "{instance}", "{tour}", *map(str, arguments)]
    )
    text = f'[[solver]]\nname = "outside"\ncommand = {command}\nfiles."settings.txt" = "SEED = {{seed}}"\n{extra}'
    (folder / "outside.toml").write_text(text)
    return [folder / "outside.toml"]


def test_placeholders_are_filled_and_no_shell_reads_them(tmp_path, backend):
    result = run(
        backend,
        "outside",
        "grid:1x5",
        declare(tmp_path, "ok", "{seconds}", "$(id); x"),
        seed=7,
        seconds=10,
    )
    assert (result.status, result.length) == ("ok", 800)
    assert "['9.000', '$(id); x'] SEED = 7" in result.output


def test_concordes_edge_list(tmp_path, backend):
    assert (
        run(
            backend,
            "outside",
            "grid:1x5",
            declare(tmp_path, "edges", extra='tour_format = "edges"'),
            seconds=10,
        ).length
        == 800
    )


def test_the_whole_process_group_ends_at_the_deadline(tmp_path, backend):
    result = run(
        backend, "outside", "uniform:9", declare(tmp_path, "linger", tmp_path / "pid"), seconds=2
    )
    assert result.length
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or not alive(psutil.Process(pid))


@pytest.mark.parametrize(
    ("mode", "status", "words"),
    [("fail", "crashed", "exit code 1"), ("short", "invalid", "has 8 cities")],
)
def test_a_failing_program(tmp_path, backend, mode, status, words):
    result = run(backend, "outside", "uniform:9", declare(tmp_path, mode), seconds=10)
    assert result.status == status
    assert words in result.message


def test_a_mistake_in_the_declaration_is_named(tmp_path, caplog):
    assert "outside" not in Registry(declare(tmp_path, "{secnds}")).solvers
    assert "Did you mean seconds" in caplog.text


def test_the_documented_declarations_load():
    assert {"lkh", "linkern"} <= Registry(
        [ROOT / "plugins" / "example" / "outside.toml"]
    ).solvers.keys()
