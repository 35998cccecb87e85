"""The ensemble's tuned numbers. `python -m benchmarks tuning.ensemble` tries others."""

# How much each block of a day's columns counts in the kernels' distance between two days.
YESTERDAY = 1.0
TWO_DAYS_AGO = 0.4
THREE_DAYS_AGO = 0.28
WEEK_AGO = 0.4
WEEK_MEAN = 0.5
MONTH_MEAN = 0.5
SUPPLY_PRICE = 1.7
LATEST_SUPPLY_PRICE = 0.8
EXPECTED_NET_LOAD = 0.6
INPUT_YESTERDAY = 0.5
INPUT_EARLIER = 0.3
INPUT_TODAY = 1.0
INPUT_CHANGE = 0.56
INPUT_LEVEL = 1.0
AUCTION = 2.5
AUCTION_SPREADS = 1.0
LAST_HOURS = 0.63
LATE_MOVES = 0.7
DISTANCE_TO_ZERO = 0.36
ROUGHNESS = 0.72
CALENDAR = 0.3
SEASON = 0.36
FUELS = 0.1
# An input's weight in that distance is its share of the net load, to this power.
INPUT_WEIGHT_POWER = 0.75

# The sizes of the network's columns, where they are not 1.
HOUR_SEASON = 0.5
HOUR_FUELS = 0.5
HOUR_LEVELS = 0.5
HOUR_RAMPS = 2.0
HOUR_SPREAD_TERMS = 3.0
HOUR_CLOCK = 0.7

# The members learn the departure from this share of the supply curve's price, or of recent prices.
START_AT_SUPPLY = 0.5
START_AT_RECENT = 0.5
# The spread to the zone's own earlier auction is this much smaller than the prices' variation.
SPREAD_SCALE = 0.2

# The supply curves: (bandwidth in net load, power by which days fade, weight of other hours).
SUPPLY_CURVE = (0.6, 1.3, 0.04)
LATEST_SUPPLY_CURVE = (1.0, 2.3, 0.003)
# The weights of the net load come from so many of the latest days.
NET_LOAD_DAYS = 400

# The kernels: (weight, days of the level, length, linear part, memory in days, drift, noise).
LONG_KERNEL = (0.45, 28, 4, 0.1, 1e9, 0.01, 0.09)
SHORT_KERNEL = (0.2, 7, 4, 0.1, 800, 0.03, 0.09)
# Little of a spread between two auctions, or of a day far ahead, can be foreseen.
SPREAD_NOISE = 10
NOISE_PER_LEAD = 2

NETWORK_WEIGHT = 0.35
NETWORK_LEVEL_DAYS = 7
NETWORK_DECAY = 1.5
# Its first training, and that after each fortnight: (steps, days to half weight, first rate).
FIRST_TRAINING = (500, 500, 3e-3)
LATER_TRAINING = (20, 120, 1e-3)
