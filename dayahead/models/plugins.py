"""Users' own models: found through entry points, or in files that the machine's owner names.

No flow's parameter can name one, so whoever starts a run cannot choose what code is loaded.
"""

import copyreg
import hashlib
import inspect
import re
import sys
import traceback
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from dayahead.errors import DataError, DayaheadError
from dayahead.markets.series import series_kind
from dayahead.models.base import Forecast, Model
from dayahead.models.information.history import base_series
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView

ENTRY_POINTS = "dayahead.models"
FILES_VARIABLE = "DAYAHEAD_MODEL_FILES"
_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,63}")
_FILE_MODULE = "dayahead_model_file_"
_OUR_FOLDER = Path(__file__).parents[1]


class PluginError(DayaheadError):
    """A user's own model cannot be loaded, or has failed."""


class Unavailable(Model):
    """Stands in for a model that a broken plug-in may hold, so that the others can run."""

    name: ClassVar[str] = "unavailable"
    text: str
    cause: str

    @property
    def label(self) -> str:
        return self.text

    def needs(self) -> Sequence[Need]:
        return [Need("price", days=1)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        raise PluginError(self.cause)


@dataclass
class Plugins:
    models: dict[str, type[Model]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


def find_plugins(files: Sequence[str], taken: Collection[str]) -> Plugins:
    """One that is broken costs only its own models."""
    loaders: dict[str, Callable[[], object]] = {
        _title(entry): entry.load for entry in entry_points(group=ENTRY_POINTS)
    }
    for name in filter(None, files):
        path = Path(name).expanduser().resolve()
        loaders[f"The model file {path}"] = partial(_load_file, path)
    found = Plugins()
    for title, load in loaders.items():
        try:
            for model in _models_in(load()):
                if found.models.get(model.name) is not model:
                    _check(model, {*taken, *found.models})
                    found.models[model.name] = model
        except (Exception, SystemExit) as error:
            found.faults.append(f"{title} cannot be loaded: {_cause(error)}")
    return found


def _title(entry: EntryPoint) -> str:
    package = f" of the package {entry.dist.name}" if entry.dist else ""
    return f"The plug-in {entry.name} ({entry.value}){package}"


def _models_in(loaded: object) -> list[type[Model]]:
    """A class, or a module's own classes that have a name of their own."""
    candidates = [loaded]
    if isinstance(loaded, ModuleType):
        own = loaded.__name__
        classes = filter(inspect.isclass, vars(loaded).values())
        candidates = [each for each in classes if f"{each.__module__}.".startswith(f"{own}.")]
    models = [
        each
        for each in candidates
        if inspect.isclass(each) and issubclass(each, Model) and "name" in vars(each)
    ]
    if not models:
        raise PluginError("it has no subclass of dayahead.Model that sets `name`.")
    return models


def _check(model: type[Model], taken: Collection[str]) -> None:
    if not _NAME.fullmatch(str(model.name)):
        raise PluginError(f"a name has small letters, digits, - and _, unlike {model.name!r}.")
    if model.name in taken:
        raise PluginError(f"another model is called {model.name} already.")
    if required := [key for key, each in model.model_fields.items() if each.is_required()]:
        raise PluginError(f"the parameter {required[0]} of {model.name} needs a default.")
    needs = model().needs()
    if not needs or not all(isinstance(need, Need) for need in needs):
        raise PluginError(f"needs() of {model.name} must give a list of Need, the target first.")
    for need in needs:
        series_kind(base_series(need.series).replace("*", "any"))
    # Now, so that an edit during the run is not taken for the code that ran.
    own_code_hash(model)


def _load_file(path: Path) -> ModuleType:
    return _module_from(str(path), path.read_bytes())


@cache
def _module_from(path: str, source: bytes) -> ModuleType:
    module = ModuleType(_FILE_MODULE + hashlib.sha256(source).hexdigest()[:16])
    module.__file__ = path
    sys.modules[module.__name__] = module
    exec(compile(source, path, "exec"), vars(module))
    for model in _models_in(module):
        # A Dask worker has no such file, so the source travels with the model.
        copyreg.pickle(model, lambda one: (_rebuilt, (path, source, one.name, one.model_dump())))
    return module


def _rebuilt(path: str, source: bytes, name: str, parameters: dict[str, Any]) -> Model:
    [model] = [each for each in _models_in(_module_from(path, source)) if each.name == name]
    return model(**parameters)


def is_plugin(model: type[Model]) -> bool:
    return not model.__module__.startswith("dayahead.")


@cache
def own_code_hash(model: type[Model]) -> str:
    """Of the file, or of the whole package, that defines it and each of its outside bases."""
    digest = hashlib.sha256()
    for base in (each for each in model.__mro__ if issubclass(each, Model) and is_plugin(each)):
        if base.__module__.startswith(_FILE_MODULE):
            digest.update(base.__module__.encode())
        else:
            for path in _source_files(base.__module__):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def _source_files(name: str) -> list[Path]:
    package = sys.modules.get(name.partition(".")[0])
    if folders := getattr(package, "__path__", None):
        return [path for folder in folders for path in sorted(Path(folder).rglob("*.py"))]
    file = getattr(sys.modules.get(name), "__file__", None)
    return [Path(file)] if file and Path(file).is_file() else []


@contextmanager
def blaming(model: Model, view: MarketView) -> Iterator[None]:
    """Turn whatever a user's model raises into a message that names it and the line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if isinstance(error, DataError) or not is_plugin(type(model)):
            raise
        where = f"{view.zone.code} {view.day}"
        raise PluginError(f"The model {model.label} failed on {where}: {_cause(error)}") from error


def _cause(error: BaseException) -> str:
    if isinstance(error, DayaheadError):
        return str(error)
    outside = (
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(("<", str(_OUR_FOLDER)))
        and "importlib" not in frame.filename
    )
    place = next((f" at {each.filename}, line {each.lineno}" for each in outside), "")
    return f"{type(error).__name__}{place}: {str(error).rstrip('.')}."
