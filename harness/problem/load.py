"""From whatever names an instance to the instance, and its optimum if one is known."""

import dataclasses
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from harness.errors import InputError, log
from harness.problem import catalog, tsplib
from harness.problem.fetch import Unavailable, fetch
from harness.problem.gap import gap_percent as gap_percent
from harness.problem.generate import generate, grid_optimum, is_generator
from harness.problem.instance import Instance
from harness.problem.read import read_instance


def load_instance(source: Any, name: str | None = None) -> Instance:
    """Load a catalogue name, a path, a generator, an array of coordinates, a matrix or a tsplib95 problem.

    A square array is a matrix. A 3 by 3 array is one only if its diagonal is zero, and three points in space
    otherwise; `Instance.from_coords` and `Instance.from_matrix` leave no doubt.
    """
    instance = _load(source)
    return instance if name is None else dataclasses.replace(instance, name=name)


def load_instances(sources: Iterable[Any]) -> list[Instance]:
    """Load several, dropping repeats, and renaming any that would share a name."""
    loaded: dict[str, Instance] = {}
    for source in sources:
        instance = _load(source)
        if twin := next(
            (other for other in loaded.values() if other.digest == instance.digest), None
        ):
            log.warning(
                "%s has the same cities as %s, so it is run once.", instance.name, twin.name
            )
            continue
        if instance.name in loaded:
            name = (
                str(source)
                if isinstance(source, str | os.PathLike)
                else f"{instance.name}-{len(loaded) + 1}"
            )
            instance = dataclasses.replace(
                instance, name=name if name not in loaded else f"{name}-{len(loaded) + 1}"
            )
        loaded[instance.name] = instance
    return list(loaded.values())


def default_instances() -> list[Instance]:
    names = catalog.suite("default")
    try:
        return load_instances(names)
    except Unavailable as error:
        stand_ins = [f"uniform:{catalog.find(name).n}" for name in names]
        log.warning("%s Using generated instances instead: %s.", error, ", ".join(stand_ins))
        return load_instances(stand_ins)


def known_optimum(instance: Instance) -> int | None:
    """The optimum belongs to the content, never to the name."""
    entry = catalog.by_digest(instance.digest)
    return entry.optimum if entry else grid_optimum(instance)


def _load(source: Any) -> Instance:
    if isinstance(source, Instance):
        return source
    if isinstance(source, os.PathLike):
        return read_instance(Path(source))
    if isinstance(source, str):
        return _from_text(source)
    if hasattr(source, "edge_weight_type"):
        return tsplib.from_problem(source)
    try:
        array = np.asarray(source, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Cannot make an instance from this {type(source).__name__}: {error}"
        ) from None
    square = array.ndim == 2 and array.shape[0] == array.shape[1]
    if square and (len(array) != 3 or not array.diagonal().any()):
        return Instance.from_matrix(array)
    return Instance.from_coords(array)


def _from_text(text: str) -> Instance:
    if text.lower() not in catalog.entries():
        if os.path.exists(text):
            return read_instance(Path(text))
        if is_generator(text):
            return generate(text)
        if os.sep in text or "." in text:
            known = Path(text).stem.lower() in catalog.entries()
            hint = f" For the TSPLIB instance, write {Path(text).stem}." if known else ""
            raise InputError(f"There is no file {text}.{hint}")
    entry = catalog.find(text)
    path = fetch(entry)
    instance = read_instance(path)
    if instance.digest != entry.digest:
        raise InputError(
            f"{path} is not TSPLIB's {entry.name}: its content differs. To use it anyway, give its path."
        )
    return (
        instance if instance.name == entry.name else dataclasses.replace(instance, name=entry.name)
    )
