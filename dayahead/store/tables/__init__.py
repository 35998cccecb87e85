"""Every stored table. A change to a released one needs a migration."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from dayahead.store.definitions import Table


@cache
def all_tables() -> tuple[Table, ...]:
    """The `TABLES` of each module here."""
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    return tuple(table for module in modules for table in module.TABLES)
