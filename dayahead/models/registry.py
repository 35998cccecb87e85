"""Models by name."""

from functools import cache
from importlib import import_module
from typing import Any, get_args, get_origin

from pydantic import ValidationError

from dayahead.errors import UsageError, unknown
from dayahead.models.base import Model

# Modules of `families`, each with a tuple `MODELS`.
FAMILIES = (
    "ensemble",
    "baselines",
    "arx",
    "shrinkage.expert",
    "shrinkage.lasso",
    "shrinkage.bagging",
    "shrinkage.lear",
    "danish",
    "har",
    "arfimax",
    "paths",
)
# What `daily` runs unless it is told otherwise.
DAILY_MODELS = ("ensemble", "arx-j-cj", "bagging", "lasso", "naive", "har-cv-jv")


@cache
def registered() -> dict[str, type[Model]]:
    modules = (import_module(f"{__package__}.families.{family}") for family in FAMILIES)
    return {model.name: model for module in modules for model in module.MODELS}


def parse_model(text: str) -> Model:
    """From `name` or `name:key=value,key=value`."""
    name, _, settings = (part.strip() for part in text.partition(":"))
    model = registered().get(name.lower())
    if model is None:
        raise unknown("model", name, registered(), "`dayahead models` lists them.")
    parameters: dict[str, Any] = {}
    for setting in filter(None, map(str.strip, settings.split(","))):
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise UsageError(f"'{setting}' in model '{text}' is not of the form key=value.")
        if key in parameters:
            raise UsageError(f"'{key}' is given twice in model '{text}'.")
        parameters[key] = _typed(model, key, value)
    try:
        return model(**parameters)
    except ValidationError as error:
        raise _explained(error, model) from None


def _typed(model: type[Model], key: str, value: str) -> Any:
    fields = model.model_fields
    if key not in fields:
        raise unknown(f"{model.name} parameter", key, fields, f"It takes {', '.join(fields)}.")
    if get_origin(fields[key].annotation) is tuple:
        return () if value == "none" else tuple(item.strip() for item in value.split("+"))
    return value


def choices(model: type[Model], key: str) -> list[str]:
    """The values of a parameter that takes one of a few words."""
    options = get_args(model.model_fields[key].annotation)
    return [option for option in options if isinstance(option, str)]


def _explained(error: ValidationError, model: type[Model]) -> UsageError:
    first = error.errors()[0]
    cause = first["msg"].removeprefix("Value error, ").rstrip(".")
    if not first["loc"]:
        return UsageError(f"Model {model.name}: {cause}.")
    key, value = str(first["loc"][0]), str(first["input"])
    if valid := choices(model, key):
        return unknown(f"{model.name} {key}", value, valid, f"It is one of {', '.join(valid)}.")
    return UsageError(f"Model {model.name} cannot take {key}={value}: {cause}.")
