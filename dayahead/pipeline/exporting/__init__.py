"""The price curve in the shape, unit and format that its reader wants."""

from typing import Literal

Format = Literal["csv", "json", "parquet", "xlsx"]
