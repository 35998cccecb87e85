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
FOREIGN_AUCTION = 2.0
FOREIGN_AUCTION_CHANGE = 1.0
REFERENCE = 2.5
LAST_HOURS = 0.63
LATE_MOVES = 0.7
DISTANCE_TO_ZERO = 0.36
ROUGHNESS = 0.72
CALENDAR = 0.3
SEASON = 0.36
FUELS = 0.1
# An input's weight in that distance is its share of the net load, to this power.
INPUT_WEIGHT_POWER = 0.75
NEIGHBOURS_SHARE = 0.7
# Another zone's auction counts so much less for each day beyond the second.
AUCTION_FADING = 0.4

# The sizes of the network's columns, where they are not 1.
HOUR_SEASON = 0.5
HOUR_FUELS = 0.5
HOUR_LEVELS = 0.5
HOUR_RAMPS = 2.0
HOUR_SPREAD_TERMS = 3.0
HOUR_CLOCK = 0.7
HOUR_NEAR_ZERO = 5.0

# The members learn the departure from this share of the supply curve's price, or of recent prices.
START_AT_SUPPLY = 0.5
START_AT_RECENT = 0.5
# The departure from an earlier auction is this much smaller than the prices' own variation: from
# the zone's own, and from what another zone's says of the price.
SPREAD_SCALE = 0.2
REFERENCE_SCALE = 0.6

# Local regressions on the last four weeks: (bandwidth, power by which days fade, weight of other
# hours). The supply curves are on net load, and the coupling curve on another zone's auction.
SUPPLY_CURVE = (0.6, 1.3, 0.04)
LATEST_SUPPLY_CURVE = (1.0, 2.3, 0.003)
COUPLING_CURVE = (0.6, 1.3, 0.04)
# Days fade more slowly for a later day's price.
LATER_FADING = 0.5
# The supply curves fit asinh(price / (this many usual spreads)).
CURVE_SCALE = 1.5
# The weights of the net load come from so many of the latest days.
NET_LOAD_DAYS = 300
NET_LOAD_RIDGE = 0.001
# A day off's load in the daytime and at night, where a working day has 1 and 0.
DAY_OFF_LOAD = (0.2, -0.15)

# Another zone's auction is used if its daily changes explain this share of the price's.
LEAST_COUPLING = 0.03
REFERENCE_HALF_LIFE_DAYS = 180
# An input may shorten the window by a factor of e for each such share that it explains.
WORTH_OF_HISTORY = 0.1

# A day's usual range is this quantile of recent ones. Spikes are cut short beyond so many more of
# it, on a scale of this share of it.
USUAL_REACH = 0.95
SPIKE_SLACK = 0.75
SPIKE_SOFTNESS = 0.2
# So far out on that scale, a spike says little about the next day.
SPIKE_DISBELIEF = 10

REFIT_DAYS = 14
# The kernels: (weight, days of the level, length, linear part, memory in days, drift, noise).
LONG_KERNEL = (0.45, 28, 4, 0.1, 1e9, 0.01, 0.09)
SHORT_KERNEL = (0.2, 7, 4, 0.1, 500, 0.03, 0.09)
# Factors of the noise: little of a spread to an auction, or of a day far ahead, can be foreseen.
SPREAD_NOISE = 10
REFERENCE_NOISE = 4
NOISE_PER_LEAD = 3

# The networks: (weight, days of the level, horizons).
NETWORKS = ((0.3, 7, 7), (0.2, 28, 1))
# Their pull toward zero with a full window, and its factor beyond the next day.
NETWORK_DECAY = 1.5
LATER_DECAY = 2
# The first training, and that after each fortnight: (steps, days to half weight, first rate).
FIRST_TRAINING = (500, 500, 3e-3)
LATER_TRAINING = (30, 60, 1.5e-3)

RECENT_MEDIAN_WEIGHT = 0.02
# A member's weight is divided by its recent error to this power.
FOLLOWING_POWER = 4
FOLLOWING_HALF_LIFE_DAYS = 7
