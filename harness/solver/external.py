"""Any executable as a solver, declared in TOML."""

import functools
import hashlib
import os
import re
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np
import pydantic

from harness.errors import InputError, suggest
from harness.problem.instance import Instance
from harness.problem.read import read_tour
from harness.problem.tours import NotATour, as_tour
from harness.problem.write import problem_text
from harness.solver.run import Run
from harness.solver.solver import Solver
from harness.solver.tables import Table, parse_toml

_PLACEHOLDER = re.compile(r"(?<!\$)\{([a-z_]+)\}")
_PLACEHOLDERS = ("instance", "tour", "seed", "seconds", "whole_seconds", "n", "here")
_POLL = 0.005


class Program(Table):
    name: str
    command: list[str] = pydantic.Field(min_length=1)
    files: dict[str, str] = {}
    tour_format: Literal["cities", "edges"] = "cities"
    time_share: float = pydantic.Field(0.9, gt=0, le=1)
    description: str = ""
    paper: str = ""
    threads: int = pydantic.Field(1, ge=1)
    symmetric_only: bool = True
    needs_coords: bool = False
    max_cities: int | None = None

    @pydantic.model_validator(mode="after")
    def _check(self) -> "Program":
        for word in _PLACEHOLDER.findall(" ".join([*self.command, *self.files.values()])):
            if word not in _PLACEHOLDERS:
                raise ValueError(
                    f"there is no placeholder {{{word}}}.{suggest(word, _PLACEHOLDERS)}"
                )
        if odd := [name for name in self.files if not re.fullmatch(r"\w[\w.-]*", name)]:
            raise ValueError(f"{odd[0]!r} must be a plain file name.")
        return self


class Declaration(Table):
    solver: list[Program]


def solvers(text: bytes, here: Path) -> list[Solver]:
    declared = parse_toml(text.decode("utf-8-sig"), Declaration)
    return [_solver(program, here) for program in declared.solver]


def _solver(program: Program, here: Path) -> Solver:
    words = [word.replace("{here}", str(here)) for word in program.command]
    executable = shutil.which(str(here / words[0]) if os.sep in words[0] else words[0])
    content = hashlib.sha256()
    for file in [executable or "", *words[1:]]:  # The program, and any script that it is given.
        if os.path.isabs(file) and os.path.isfile(file):
            content.update(Path(file).read_bytes())
    missing = None if executable else f"the program {program.command[0]} was not found"
    return Solver(
        program.name,
        functools.partial(_solve, program, executable or "", here),
        skip=lambda instance: missing,
        version=content.hexdigest(),
        deterministic=False,
        timed_only=True,
        warm_up=False,
        **program.model_dump(
            include={
                "description",
                "paper",
                "threads",
                "symmetric_only",
                "needs_coords",
                "max_cities",
            }
        ),
    )


def _solve(program: Program, executable: str, here: Path, run: Run) -> None:
    run.step(0)
    with tempfile.TemporaryDirectory(prefix="harness-") as name:
        folder = Path(name)
        problem, tour = folder / "instance.tsp", folder / "result.tour"
        seconds = (run.budget.seconds or 0) * program.time_share
        values = (
            problem,
            tour,
            run.seed,
            f"{seconds:.3f}",
            max(1, int(seconds)),
            run.instance.n,
            here,
        )
        filled = dict(zip(_PLACEHOLDERS, map(str, values), strict=True))

        def fill(template: str) -> str:
            return _PLACEHOLDER.sub(lambda match: filled[match[1]], template)

        with run._clock.paused():  # Other solvers get their instance off the clock too.
            problem.write_text(problem_text(run.instance))
            for file, template in program.files.items():
                (folder / file).write_text(fill(template))
        process = subprocess.Popen(
            [executable, *map(fill, program.command[1:])], cwd=folder, process_group=0
        )
        try:
            _follow(process, program, tour, run)
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            with suppress(ChildProcessError):
                while True:
                    os.waitpid(-process.pid, 0)


def _follow(process: "subprocess.Popen[bytes]", program: Program, tour: Path, run: Run) -> None:
    """Offer each version of the tour file until the program ends or time does."""
    seen = None
    while not run.expired:
        with suppress(subprocess.TimeoutExpired):
            process.wait(min(_POLL, run.remaining / 2))
        if process.returncode:
            raise RuntimeError(f"{program.command[0]} ended with exit code {process.returncode}.")
        ended = process.returncode is not None
        try:
            stamp = tour.stat().st_mtime_ns, tour.stat().st_size
            if stamp != seen or ended:
                seen = stamp
                run.offer(_read(tour, program, run.instance))
        except FileNotFoundError:
            pass
        except InputError as error:
            if ended:  # Until then the file may be half written.
                raise NotATour(str(error).removeprefix(f"{tour}: ")) from None
        if ended:
            return


def _read(tour: Path, program: Program, instance: Instance) -> np.ndarray:
    if program.tour_format == "cities":
        return read_tour(tour, instance.n)
    try:  # Concorde's form: a line of counts, then `from to length` for each edge in order.
        return as_tour(
            [int(line.split()[0]) for line in tour.read_text().splitlines()[1:] if line.strip()],
            instance.n,
        )
    except ValueError as error:
        raise NotATour(str(error)) from None
