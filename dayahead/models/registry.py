"""Models by name."""

import os
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any, get_args, get_origin

from pydantic import ValidationError

from dayahead.errors import UsageError, unknown
from dayahead.models.base import Model
from dayahead.models.plugins import FILES_VARIABLE, PluginError, Plugins, Unavailable, find_plugins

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
DAILY_MODELS = (
    "ensemble",
    "arx-j-cj",
    "bagging",
    "lasso",
    "naive",
    "har-cv-jv",
    "har-rv:scale=log",
)


def _built_in() -> Iterator[type[Model]]:
    """Family by family, so that one who finds a model early need not import the rest."""
    for family in FAMILIES:
        yield from import_module(f"{__package__}.families.{family}").MODELS


def plugins() -> Plugins:
    """Found once in a process, unless the files that are named change."""
    return _plugins(os.environ.get(FILES_VARIABLE, ""))


@cache
def _plugins(files: str) -> Plugins:
    return find_plugins(files.split(os.pathsep), {model.name for model in _built_in()})


def registered() -> dict[str, type[Model]]:
    return {model.name: model for model in _built_in()} | plugins().models


def as_model(model: str | Model | type[Model]) -> Model:
    """For Python callers, who need no registry for a class of their own."""
    found = parse_model(model) if isinstance(model, str) else model
    found = found() if isinstance(found, type) else found
    if isinstance(found, Unavailable):
        raise PluginError(found.cause)
    if not isinstance(found, Model) or not hasattr(found, "name"):
        raise UsageError(f"{model!r} is no model's name, nor a dayahead.Model that sets `name`.")
    return found


def parse_model(text: str) -> Model:
    """From `name` or `name:key=value,key=value`."""
    name, _, settings = (part.strip() for part in text.partition(":"))
    model = next((each for each in _built_in() if each.name == name.lower()), None)
    model = model or plugins().models.get(name.lower())
    if model is None:
        error = unknown("model", name, registered(), "`dayahead models` lists them.")
        if not plugins().faults:
            raise error
        return Unavailable(text=text.strip(), cause=" ".join([*plugins().faults, str(error)]))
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
