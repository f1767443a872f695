import os
import subprocess
import sys

import pytest

import harness
from harness import InputError
from harness.engine import machine
from harness.engine.engine import Watcher
from support import RANDOM, cli, wait_until, write_plugin

distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two worker processes, all on loopback."""
    folder = tmp_path_factory.mktemp("cluster")
    dask, quiet = (
        [sys.executable, "-m", "dask"],
        {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": folder},
    )
    shared = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "scheduler.json",
    ]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *shared], **quiet)]
    try:
        wait_until((folder / "scheduler.json").exists)
        processes += [
            subprocess.Popen([*dask, "worker", "--nthreads", "1", "--no-nanny", *shared], **quiet)
            for _ in range(2)
        ]
        with distributed.Client(
            scheduler_file=str(folder / "scheduler.json"), timeout=60
        ) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_mismatched_versions_are_refused(cluster, monkeypatch):
    ours = machine.versions() | {"numba": "0.0.1"}
    monkeypatch.setattr(machine, "versions", lambda: ours)
    with pytest.raises(InputError, match="Versions differ: numba"):
        harness.compare("ga", "uniform:9", steps=1, scheduler=cluster[0])


def test_the_command_line_takes_an_address(cluster, tmp_path):
    address = cluster[0].scheduler.address
    done = cli(
        "tune",
        "ga",
        "uniform:20",
        "--steps",
        3,
        "--trials",
        2,
        "--seeds",
        1,
        "--scheduler",
        address,
        "--out",
        tmp_path,
    )
    assert (done.returncode, (tmp_path / "best.json").exists()) == (0, True), done.stderr


def test_a_lost_workers_runs_are_done_again_with_no_shared_files(cluster, tmp_path):
    client, workers = cluster
    (tmp_path / "pause.py").write_text("SECONDS = 0.1")
    plugin = write_plugin(tmp_path, "time.sleep(pause.SECONDS)\n" + RANDOM, preamble="import pause")
    (tmp_path / "towns.txt").write_text("".join(f"{i * 7 % 23} {i * i % 31}\n" for i in range(20)))
    task = {
        "solvers": ["mine", "ga"],
        "instances": tmp_path / "towns.txt",
        "steps": 20,
        "seeds": 10,
        "plugins": plugin,
    }
    local = harness.compare(**task).runs

    class Saboteur(Watcher):
        finished = 0

        def begin(self, *_):
            for file in tmp_path.glob("*.*"):
                os.remove(file)

        def advance(self):
            self.finished += 1
            if self.finished == 5:
                workers[0].kill()

    remote = harness.compare(**task, scheduler=client, watcher=Saboteur()).runs
    assert workers[0].poll() is not None
    assert set(remote.status) == {"ok"}
    assert list(remote.length) == list(local.length)
