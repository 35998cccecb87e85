"""Simulated peak and off-peak paths. A recalibration's week is current, or replaced, as a whole."""

from dayahead.store.definitions import Column, Table
from dayahead.store.tables.data import DELIVERY_DAY, ZONE
from dayahead.store.tables.results import FIRST_DAY, INPUTS, MODEL, RUN_ID, result_table

PATH_SIMULATORS = result_table(
    "path_simulators",
    "What draws a recalibration's paths again, exactly as they were issued",
    Column("simulator", "VARCHAR", "The fitted model, the last prices and the seed, as JSON"),
)

PATH_PRODUCTS = result_table(
    "path_products",
    "The simulated distribution of a product's mean price",
    Column("product", "VARCHAR", "base, peak, off_peak, base_week or peak_week"),
    Column("delivery_start", "DATE", "The product's first delivery day"),
    Column("delivery_end", "DATE", "The product's last delivery day"),
    Column("mean", "DOUBLE", "The mean over the paths, in the unit of the zone's prices"),
    Column("prices", "DOUBLE[]", "The percentiles 1 to 99"),
)

PATH_SCORES = Table(
    "path_scores",
    "The energy score of one day of a recalibration's paths",
    (
        ZONE,
        MODEL,
        INPUTS,
        FIRST_DAY,
        RUN_ID,
        DELIVERY_DAY,
        Column("off_peak", "DOUBLE", "The actual mean price before 08:00 and from 20:00"),
        Column("peak", "DOUBLE", "The actual mean price from 08:00 to 20:00"),
        Column("energy_score", "DOUBLE", "Of both prices together, in their unit; less is better"),
    ),
    partition_by=("zone", "model"),
    ordered_by="first_day",
)

TABLES = (PATH_SIMULATORS, PATH_PRODUCTS, PATH_SCORES)
