"""All publishers. A new one is a module that exposes `PUBLISHER`, and a line here."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module

from dayahead.errors import unknown
from dayahead.reading.documents import Document
from dayahead.sources.publisher import Publisher

_MODULES = (
    "entsoe",
    "smard",
    "energy_charts",
    "nordpool",
    "jepx",
    "gme",
    "epex",
    "omie",
    "energinet",
    "open_meteo",
)


@cache
def publishers() -> Mapping[str, Publisher]:
    found = [
        import_module(f"dayahead.sources.publishers.{module}").PUBLISHER for module in _MODULES
    ]
    return {publisher.name: publisher for publisher in found}


def find_publisher(name: str) -> Publisher:
    """Names match without regard to case or punctuation, so "ENTSO-E" is `entsoe`."""
    for publisher in publishers().values():
        if _letters(publisher.name) == _letters(name):
            return publisher
    raise unknown("source", name, publishers())


def recognise(document: Document) -> Publisher | None:
    """Whose document this is: a download remembers, and a file is judged by its content."""
    if "source" in document.context:
        return find_publisher(document.context["source"])
    return next((each for each in publishers().values() if each.recognises(document)), None)


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
