"""TOML files checked against a model, with errors that name the key."""

import tomllib
import typing
from typing import Any, TypeVar

import pydantic

from harness.errors import InputError, suggest


class Table(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


T = TypeVar("T", bound=Table)


def parse_toml(text: str, model: type[T]) -> T:
    try:
        return model.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as failure:
        raise InputError(f"It is not valid TOML: {failure}.") from None
    except pydantic.ValidationError as failure:
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        place = "".join(
            f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"]
        ).lstrip(".")
        if error["type"] == "extra_forbidden":
            hint = suggest(str(error["loc"][-1]), _keys(model, error["loc"][:-1]))
            raise InputError(f"{place}: There is no such key.{hint}") from None
        message = (
            "This key is required"
            if error["type"] == "missing"
            else error["msg"].removeprefix("Value error, ")
        )
        raise InputError(
            f"{place}: {message.rstrip('.')}.".removeprefix(": ").replace("?.", "?")
        ) from None


def _keys(model: Any, path: tuple[int | str, ...]) -> list[str]:
    for part in path:
        if part in model.model_fields:
            model = _table_in(model.model_fields[part].annotation) or model
    return list(model.model_fields)


def _table_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(_table_in, typing.get_args(annotation))), None)
