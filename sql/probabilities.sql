-- Linear between the percentiles. Beyond the outer ones all that is known is "less than 1%".
CREATE MACRO probability_below(percentiles, level) AS (
    list_transform([len(list_filter(percentiles, lambda price: price < level - 1e-9))], lambda below:
        CASE
            WHEN level IS NULL THEN NULL
            WHEN below = 0 THEN 0
            WHEN below = 99 THEN 1
            ELSE (below + (level - percentiles[below])
                / (percentiles[below + 1] - percentiles[below])) / 100
        END
    )[1]
);
COMMENT ON MACRO probability_below IS
    'The probability of a price below level, from the list of 99 percentiles; 0 or 1 beyond them';

CREATE MACRO probability_at(percentiles, level) AS
    len(list_filter(percentiles, lambda price: abs(price - level) < 1e-9)) / 100;
COMMENT ON MACRO probability_at IS
    'The probability of a price of exactly level: the share of the percentiles that lie there';

CREATE VIEW stored.price_marks AS
WITH days AS (
    SELECT zone, delivery_day, avg(price) AS mean, avg(price * price) AS mean_square,
        min(price) AS lowest
    FROM stored.prices
    WHERE NOT imputed
    GROUP BY zone, delivery_day
),
windows AS (
    SELECT zone, delivery_day AS known_through, avg(mean) OVER month
        + 3 * sqrt(greatest(avg(mean_square) OVER month - pow(avg(mean) OVER month, 2), 0))
        AS spike_threshold,
        min(lowest, 3) OVER year AS three_lowest
    FROM days
    WINDOW month AS (
        PARTITION BY zone ORDER BY delivery_day RANGE BETWEEN 27 PRECEDING AND CURRENT ROW
    ), year AS (
        PARTITION BY zone ORDER BY delivery_day RANGE BETWEEN 363 PRECEDING AND CURRENT ROW
    )
)
SELECT zone, known_through, spike_threshold,
    if(three_lowest[1] = three_lowest[3], greatest(three_lowest[1], 0), 0) AS floor_price
FROM windows;
COMMENT ON VIEW stored.price_marks IS 'What price_probabilities sets a forecast against, by gate';
COMMENT ON COLUMN stored.price_marks.known_through IS 'The last day of prices that the gate knew';
COMMENT ON COLUMN stored.price_marks.spike_threshold IS
    'The mean plus three standard deviations of the prices of the last 28 days before the gate';
COMMENT ON COLUMN stored.price_marks.floor_price IS
    'Zero, or the lowest price of the 364 days before the gate if it is higher and came on 3 days';

CREATE VIEW price_probabilities AS
SELECT quantiles.zone, model, inputs, delivery_day, horizon, start_utc, start_local, minutes,
    main.probability_below(prices, 0) AS negative_probability,
    spike_threshold,
    main.probability_below(
        list_transform(list_reverse(prices), lambda price: -price), -spike_threshold
    ) AS spike_probability,
    prices AS percentiles, run_id, in_time, rules, floor_price,
    main.probability_at(prices, floor_price) AS at_floor_probability,
    main.probability_below(prices, floor_price - 1e-9) AS below_floor_probability
FROM (FROM stored.quantiles WHERE is_current) AS quantiles
ASOF LEFT JOIN stored.price_marks AS marks
    ON quantiles.zone = marks.zone AND quantiles.first_day > marks.known_through;
COMMENT ON VIEW price_probabilities IS
    'The chances of a negative price, of one at zero and of a spike, from a current forecast''s percentiles';
COMMENT ON COLUMN price_probabilities.negative_probability IS
    'The probability of a price below zero; 0 stands for less than 1%, and 1 for more than 99%';
COMMENT ON COLUMN price_probabilities.spike_probability IS
    'The probability of a price above spike_threshold; 0 stands for less than 1%';
COMMENT ON COLUMN price_probabilities.percentiles IS
    'The percentiles 1 to 99, for probability_below(percentiles, level)';
COMMENT ON COLUMN price_probabilities.at_floor_probability IS
    'The probability of a price of exactly floor_price; 0 stands for less than 1%';
COMMENT ON COLUMN price_probabilities.below_floor_probability IS
    'The probability of a price below floor_price; 0 stands for less than 1%';
