"""The flows' parameters, with the help texts and bounds that Prefect's forms show."""

from datetime import date
from typing import Annotated

from pydantic import Field

from dayahead.markets.series import InputSet
from dayahead.models.base import LONGEST_HORIZON

Zones = Annotated[
    list[str], Field(min_length=1, description="Zone codes, such as DE-LU or JP-TOKYO")
]
Models = Annotated[
    list[str],
    Field(
        min_length=1, description="Each a name or name:key=value,key=value, such as arx:window=365"
    ),
]
Horizon = Annotated[
    int, Field(ge=1, le=LONGEST_HORIZON, description="Forecast up to this many days ahead")
]
Inputs = Annotated[
    InputSet,
    Field(
        description="gate: what is public when bidding closes. published: as in the papers. "
        "afternoon: horizons from 2, once the next day's prices are out"
    ),
]
Folder = Annotated[
    str | None, Field(description="The warehouse's folder; by default DAYAHEAD_WAREHOUSE")
]
Day = Annotated[date | None, Field(description="The delivery day; by default tomorrow")]
SettingsFile = Annotated[
    str | None, Field(description="The settings file of an unattended installation")
]
