"""A solver's parameters. One model yields validation, help and the search space for tuning."""

import math
import types
import typing
from dataclasses import dataclass
from typing import Any, Literal, Self

import pydantic

from harness.errors import InputError, suggest
from harness.problem.instance import Instance
from harness.solver.budget import Budget


class Params(pydantic.BaseModel):
    """Subclass this with a typed field for each parameter, each with a default. None means automatic."""

    model_config = pydantic.ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True
    )

    def automatic(self, instance: Instance, budget: Budget) -> dict[str, Any]:
        """Values that suit the size and budget, for the fields that were left at None.

        This runs off the clock, so it may read `instance.n` and the like but must not start solving.
        """
        return {}

    def resolved(self, instance: Instance, budget: Budget) -> Self:
        values = self.model_dump()
        values |= {
            key: value
            for key, value in self.automatic(instance, budget).items()
            if values[key] is None
        }
        return validate(type(self), values)


def param(
    default: Any,
    low: float | None = None,
    high: float | None = None,
    *,
    help: str = "",
    log: bool = False,
    tune: bool | tuple[float, float] = True,
) -> Any:
    """Declare a field of a `Params`. `tune` is False to leave it alone, or a narrower range to search."""
    extra: dict[str, Any] = {"log": log, "tune": tune}
    return pydantic.Field(
        default, ge=low, le=high, description=help, json_schema_extra=extra, validate_default=True
    )


@dataclass(frozen=True)
class Field:
    """One parameter, described."""

    name: str
    kind: Any
    default: Any
    low: float | None
    high: float | None
    choices: tuple[Any, ...]
    help: str
    log: bool
    search: tuple[float, float] | None
    tunable: bool

    @property
    def allowed(self) -> str:
        if self.choices:
            return ", ".join(map(spell, self.choices))
        if self.low is None and self.high is None:
            return f"any {getattr(self.kind, '__name__', 'value')}"
        if self.low is None or self.high is None:
            return (
                f"{spell(self.low)} or more" if self.high is None else f"up to {spell(self.high)}"
            )
        return f"{spell(self.low)} to {spell(self.high)}"


def fields(model: type[Params]) -> dict[str, Field]:
    described = {}
    for name, info in model.model_fields.items():
        kind: Any = info.annotation
        if typing.get_origin(kind) in (typing.Union, types.UnionType):
            kind = next(option for option in typing.get_args(kind) if option is not type(None))
        choices = (
            typing.get_args(kind)
            if typing.get_origin(kind) is Literal
            else (True, False) * (kind is bool)
        )
        low, high = (
            _bound(info, kind, "ge", "gt", math.inf),
            _bound(info, kind, "le", "lt", -math.inf),
        )
        extra: Any = info.json_schema_extra or {}
        tune = extra.get("tune", True) if name != "threads" else False
        search = (
            tune
            if isinstance(tune, tuple)
            else (low, high)
            if low is not None and high is not None
            else None
        )
        default = info.get_default(call_default_factory=True)
        log = bool(extra.get("log")) and search is not None and search[0] > 0
        tunable = bool(tune) and bool(choices or search)
        described[name] = Field(
            name, kind, default, low, high, choices, info.description or "", log, search, tunable
        )
    return described


def validate(model: Any, values: dict[str, Any]) -> Any:
    """An instance of `model`, or an error that gives the allowed range."""
    try:
        return model.model_validate(values)
    except pydantic.ValidationError as failure:
        error, known = failure.errors()[0], fields(model)
        name = str(error["loc"][0]) if error["loc"] else ""
        if not name or error["type"] == "value_error":
            raise InputError(error["msg"].removeprefix("Value error, ")) from None
        if name not in known:
            raise InputError(
                f"There is no parameter {name!r}.{suggest(name, known) or ' It takes none.'}"
            ) from None
        field = known[name]
        what = "one of " if field.choices else "a whole number, " if field.kind is int else ""
        raise InputError(
            f"{name}={spell(error['input'])} is not allowed: it must be {what}{field.allowed}."
        ) from None


def spell(value: Any) -> str:
    """A value as it is written in a SOLVER text."""
    if value is None:
        return "auto"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _bound(info: Any, kind: Any, closed: str, open_: str, inward: float) -> Any:
    for rule in info.metadata:
        if (value := getattr(rule, closed, None)) is not None:
            return value
        if (value := getattr(rule, open_, None)) is not None:
            return (
                value + int(math.copysign(1, inward))
                if kind is int
                else math.nextafter(value, inward)
            )
    return None
