"""Imported once by the process that runs are forked from, so that they share all of this."""

import gc
from importlib import import_module

from prefect.client.schemas import actions, objects, responses
from prefect.events.schemas import events
from pydantic import BaseModel

from dayahead.models.kernels import load_kernels
from dayahead.models.registry import DAILY_MODELS, parse_model
from dayahead.pipeline.forecasting.code_version import code_version
from dayahead.pipeline.forecasting.recorders import all_recorders

_MODULES = (
    "flows.server.deployments",
    "flows.server.forked_run",
    # These are otherwise imported when they are first needed.
    "dayahead.quality.suite",
    "tasks.ingest",
    "scipy.interpolate",
    "scipy.optimize",
    "flows.cli",
    "holidays.countries",
)

gc.disable()
for _module in _MODULES:
    import_module(_module)
all_recorders()
# Prefect builds each of its schemas at the first use, which would be in every run.
for _schemas in (actions, objects, responses, events):
    for _schema in vars(_schemas).values():
        if (
            isinstance(_schema, type)
            and issubclass(_schema, BaseModel)
            and _schema is not BaseModel
        ):
            _schema.model_rebuild(raise_errors=False)
load_kernels(map(parse_model, DAILY_MODELS))
# Of the code that is loaded, whatever an upgrade puts on the disk later.
code_version()
# A collection would write to every object, and so copy all the pages that are shared.
gc.freeze()
gc.set_threshold(50_000)
gc.enable()
