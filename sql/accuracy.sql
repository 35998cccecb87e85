-- Models are compared on whole days. Finer forecasts are here a second time, as hourly means, so
-- that they can meet hourly ones.
CREATE VIEW stored.comparable_forecasts AS
SELECT zone, model, inputs, horizon, delivery_day, start_utc, start_local, minutes, price, actual
FROM (
    SELECT zone, model, inputs, horizon, delivery_day, start_utc, start_local, minutes, price
    FROM forecasts
    UNION ALL
    SELECT zone, model, inputs, horizon, delivery_day, min(start_utc), min(start_local), 60,
        avg(price)
    FROM forecasts
    WHERE minutes < 60
    GROUP BY zone, model, inputs, horizon, delivery_day, minutes,
        epoch_ms(start_utc) // 60000 - minute(start_local)
    HAVING sum(minutes) = 60
)
JOIN stored.known_prices USING (zone, delivery_day, start_utc, minutes);
COMMENT ON VIEW stored.comparable_forecasts IS
    'A current forecast whose price is known, at its own resolution and by the hour';

CREATE VIEW stored.known_days AS
SELECT zone, delivery_day, minutes, count(*) AS intervals FROM stored.known_prices GROUP BY ALL;
COMMENT ON VIEW stored.known_days IS 'A day with published prices, at one resolution';
COMMENT ON COLUMN stored.known_days.intervals IS 'How many of its prices are known';

CREATE VIEW stored.daily_errors AS
FROM (
    SELECT zone, model, inputs, horizon, delivery_day, minutes, count(*) AS intervals,
        avg(abs(actual - price)) AS mae, avg((actual - price) * (actual - price)) AS mse,
        avg(actual - price) AS bias
    FROM stored.comparable_forecasts
    GROUP BY ALL
)
SEMI JOIN stored.known_days USING (zone, delivery_day, minutes, intervals);
COMMENT ON VIEW stored.daily_errors IS 'A day of which a model forecast every known price';
COMMENT ON COLUMN stored.daily_errors.mae IS 'Mean absolute error, in the unit of the prices';
COMMENT ON COLUMN stored.daily_errors.mse IS 'Mean squared error';
COMMENT ON COLUMN stored.daily_errors.bias IS 'Mean of actual minus forecast: above 0 is too low';

-- Models join in the order of how many days they have, until one would leave the others fewer than
-- 14 shared days and under half of the first one's. `dayahead evaluate` has the same rule.
CREATE MACRO leaderboard_between(since, until) AS TABLE
WITH counted AS (
    SELECT *, count(*) FILTER (minutes = 60) OVER (PARTITION BY zone, inputs, horizon, model)
        AS own_days
    FROM stored.daily_errors
    WHERE delivery_day BETWEEN since::DATE AND until::DATE
),
queued AS (
    SELECT *, dense_rank() OVER contest AS place, first(own_days) OVER contest AS most_days
    FROM counted
    WINDOW contest AS (PARTITION BY zone, inputs, horizon ORDER BY own_days DESC, model)
),
matched AS (
    SELECT *, place = row_number() OVER (
        PARTITION BY zone, inputs, horizon, delivery_day, minutes ORDER BY place
    ) AS has_all_before
    FROM queued
),
admitted AS (
    SELECT *, least(14, most_days / 2) <= count(*) FILTER (minutes = 60 AND has_all_before)
        OVER (PARTITION BY zone, inputs, horizon, model) AS is_ranked
    FROM matched
),
shared AS (
    SELECT *, max(place) FILTER (is_ranked) OVER (PARTITION BY zone, inputs, horizon)
        = count(*) FILTER (is_ranked)
            OVER (PARTITION BY zone, inputs, horizon, delivery_day, minutes) AS is_shared
    FROM admitted
),
finest AS (
    SELECT *, is_ranked AND minutes = min(minutes) FILTER (is_shared)
        OVER (PARTITION BY zone, inputs, horizon, delivery_day) AS counts, intervals * minutes AS span
    FROM shared
),
scored AS (
    SELECT zone, inputs, horizon, model,
        sum(mae * span) FILTER (counts) / sum(span) FILTER (counts) AS mae,
        sqrt(sum(mse * span) FILTER (counts) / sum(span) FILTER (counts)) AS rmse,
        sum(bias * span) FILTER (counts) / sum(span) FILTER (counts) AS bias,
        count(*) FILTER (counts) AS days, min(delivery_day) FILTER (counts) AS first_day,
        max(delivery_day) FILTER (counts) AS last_day, max(own_days) AS own_days
    FROM finest
    GROUP BY zone, inputs, horizon, model
)
SELECT zone, inputs, horizon,
    CASE WHEN days > 0 THEN rank() OVER (
        PARTITION BY zone, inputs, horizon ORDER BY round(mae, 9) NULLS LAST
    ) END AS "rank",
    model, mae, rmse, bias, days, first_day, last_day, own_days
FROM scored
ORDER BY zone, inputs, horizon, "rank" NULLS LAST, model;
COMMENT ON MACRO TABLE leaderboard_between IS 'leaderboard for these delivery days, both included';

CREATE VIEW leaderboard AS FROM leaderboard_between('0001-01-01', '9999-12-31');
COMMENT ON VIEW leaderboard IS
    'A model''s errors on the days that the ranked models of its zone, inputs and horizon share';
COMMENT ON COLUMN leaderboard.zone IS 'The bidding zone''s code';
COMMENT ON COLUMN leaderboard.inputs IS 'gate or published; the two never compete';
COMMENT ON COLUMN leaderboard.horizon IS 'Days ahead; 1 is the next day';
COMMENT ON COLUMN leaderboard."rank" IS '1 for the lowest mae; empty if it shares too few days';
COMMENT ON COLUMN leaderboard.model IS 'The model, as in forecasts';
COMMENT ON COLUMN leaderboard.mae IS 'Mean absolute error, in the unit of the prices';
COMMENT ON COLUMN leaderboard.rmse IS 'Root mean squared error';
COMMENT ON COLUMN leaderboard.bias IS 'Mean of actual minus forecast: above 0 is too low';
COMMENT ON COLUMN leaderboard.days IS 'The shared days that were scored';
COMMENT ON COLUMN leaderboard.first_day IS 'The first of them';
COMMENT ON COLUMN leaderboard.last_day IS 'The last of them';
COMMENT ON COLUMN leaderboard.own_days IS 'The days that this model could be scored on alone';

CREATE VIEW drift AS
WITH aged AS (
    SELECT *, max(delivery_day) OVER (PARTITION BY zone, model, inputs, horizon) - delivery_day AS age
    FROM stored.daily_errors
    QUALIFY minutes = min(minutes) OVER (PARTITION BY zone, model, inputs, horizon, delivery_day)
),
means AS (
    SELECT zone, model, inputs, horizon, max(delivery_day) AS last_day,
        count(*) FILTER (age < 28) AS recent_days, avg(mae) FILTER (age < 28) AS recent_mae,
        avg(bias) FILTER (age < 28) AS recent_bias,
        count(*) FILTER (age >= 28) AS past_days, avg(mae) FILTER (age >= 28) AS past_mae,
        avg(bias) FILTER (age >= 28) AS past_bias
    FROM aged
    WHERE age < 28 + 364
    GROUP BY zone, model, inputs, horizon
)
SELECT *, recent_mae / nullif(past_mae, 0) AS mae_ratio FROM means;
COMMENT ON VIEW drift IS 'A model''s last 28 days beside its own 364 days before them';
COMMENT ON COLUMN drift.last_day IS 'The last day that the model was scored on';
COMMENT ON COLUMN drift.recent_days IS 'The scored days among the 28 that end on last_day';
COMMENT ON COLUMN drift.recent_mae IS 'Mean absolute error on the recent days';
COMMENT ON COLUMN drift.recent_bias IS 'Mean of actual minus forecast on the recent days';
COMMENT ON COLUMN drift.past_days IS 'The scored days among the 364 before';
COMMENT ON COLUMN drift.past_mae IS 'Mean absolute error on the past days';
COMMENT ON COLUMN drift.past_bias IS 'Mean of actual minus forecast on the past days';
COMMENT ON COLUMN drift.mae_ratio IS 'recent_mae over past_mae: above 1, errors have grown';
