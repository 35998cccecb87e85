"""`dayahead models` and `dayahead zones`."""

import sys
from typing import Annotated

import typer

from flows.cli.options import WarehouseOption, find_own_models
from flows.cli.output import print_table


def models(
    name: Annotated[str | None, typer.Argument(help="A model, to explain its parameters.")] = None,
) -> None:
    """List the models, with their parameters' defaults."""
    from dayahead.models.base import spell
    from dayahead.models.registry import as_model, choices, plugins, registered

    find_own_models()

    def summary(model: type) -> str:
        return (model.__doc__ or "").strip().partition("\n")[0]

    if name is None:
        width = max(map(len, registered()))
        for model in registered().values():
            print(f"{model.name:{width}}  {summary(model)}")
            if fields := model.model_fields.items():
                defaults = ",".join(f"{key}={spell(field.default)}" for key, field in fields)
                print(f"{'':{width}}    {defaults}")
        print("\nChoose with --model name:key=value,key=value. `dayahead models NAME` says more.")
        for fault in plugins().faults:
            print(fault, file=sys.stderr)
        return
    model = type(as_model(name))
    print(f"{model.name}: {summary(model)}\nLongest horizon: {model.longest_horizon}\n")
    rows = [
        (key, spell(field.default), field.description, ", ".join(choices(model, key)))
        for key, field in model.model_fields.items()
    ]
    if rows:
        print_table(["parameter", "default", "meaning", "choices"], rows)


def zones(warehouse: WarehouseOption = None) -> None:
    """List the zones, with their clocks and gates."""
    from dayahead.store.warehouse import Warehouse
    from dayahead.store.zones import known_zones

    rows = [
        (zone.code, zone.name, zone.timezone, f"{zone.gate:%H:%M}", zone.unit, zone.country)
        for zone in known_zones(Warehouse(warehouse).snapshot()).values()
    ]
    print_table(["zone", "name", "clock", "gate", "unit", "holidays"], rows)


COMMANDS = {"models": models, "zones": zones}
