-- Models are compared on whole days. Finer forecasts are here a second time, as hourly means, so
-- that they can meet hourly ones.
CREATE VIEW stored.comparable_forecasts AS
SELECT zone, model, inputs, horizon, delivery_day, start_utc, start_local, minutes, price, actual,
    in_time, rules
FROM (
    SELECT zone, model, inputs, horizon, delivery_day, start_utc, start_local, minutes, price,
        in_time, rules
    FROM main.forecasts
    UNION ALL
    SELECT zone, model, inputs, horizon, delivery_day, min(start_utc), min(start_local), 60,
        avg(price), bool_and(in_time), any_value(rules)
    FROM main.forecasts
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
        avg(actual - price) AS bias, bool_and(in_time) AS in_time, any_value(rules) AS rules
    FROM stored.comparable_forecasts
    GROUP BY ALL
)
SEMI JOIN stored.known_days USING (zone, delivery_day, minutes, intervals);
COMMENT ON VIEW stored.daily_errors IS 'A day of which a model forecast every known price';
COMMENT ON COLUMN stored.daily_errors.mae IS 'Mean absolute error, in the unit of the prices';
COMMENT ON COLUMN stored.daily_errors.mse IS 'Mean squared error';
COMMENT ON COLUMN stored.daily_errors.bias IS 'Mean of actual minus forecast: above 0 is too low';

-- Models queue by how many days they have, and join until one would leave fewer than 14 shared days
-- and under half of the first one's. `dayahead evaluate` has the same rule.
-- Each step reads only the one before, so that a filter on the zone reaches the files. A model's
-- days are folded into a list where models are ordered, which spares sorting them all.
CREATE MACRO leaderboard_between(since, until) AS TABLE
WITH queue AS (
    SELECT zone, inputs, horizon, model, count(*) FILTER (minutes = 60) AS own_days,
        row_number() OVER contest AS place, first(own_days) OVER contest AS most_days,
        list({'day': delivery_day, 'minutes': minutes, 'span': intervals * minutes,
            'mae': mae, 'mse': mse, 'bias': bias, 'in_time': in_time, 'rules': rules}) AS scores
    FROM stored.daily_errors
    WHERE delivery_day BETWEEN since::DATE AND until::DATE
    GROUP BY zone, inputs, horizon, model
    WINDOW contest AS (PARTITION BY zone, inputs, horizon ORDER BY own_days DESC, model)
),
-- A model keeps the days that all before it in the queue have too.
matched AS (
    FROM (SELECT * EXCLUDE (scores), unnest(scores) AS score FROM queue)
    SELECT *, place = row_number() OVER (
        PARTITION BY zone, inputs, horizon, score.day, score.minutes ORDER BY place
    ) AS is_kept
),
admitted AS (
    SELECT zone, inputs, horizon, model, own_days, place, list(score) FILTER (is_kept) AS scores,
        count(*) FILTER (is_kept AND score.minutes = 60) >= least(14, most_days / 2) AS is_ranked,
        max(place) FILTER (is_ranked) OVER (PARTITION BY zone, inputs, horizon) AS last_place
    FROM matched
    GROUP BY zone, inputs, horizon, model, own_days, place, most_days
),
-- So the last to join has the days that all share. They count at its finest resolution.
shared AS (
    FROM (
        SELECT * EXCLUDE (scores), unnest(CASE WHEN is_ranked THEN scores ELSE [NULL] END) AS score
        FROM admitted
    )
    SELECT zone, inputs, horizon, model, own_days, CASE
        WHEN first(place) OVER day = last_place AND first(score.minutes) OVER day = score.minutes
        THEN score
    END AS counted
    WINDOW day AS (PARTITION BY zone, inputs, horizon, score.day ORDER BY place DESC, score.minutes)
),
scored AS (
    SELECT zone, inputs, horizon, model, own_days, count(counted.day) AS days,
        sum(counted.mae * counted.span) / sum(counted.span) AS mae,
        sqrt(sum(counted.mse * counted.span) / sum(counted.span)) AS rmse,
        sum(counted.bias * counted.span) / sum(counted.span) AS bias,
        min(counted.day) AS first_day, max(counted.day) AS last_day,
        count(*) FILTER (counted.in_time) AS days_in_time,
        array_to_string(list_sort(list_distinct(list(counted.rules))), '; ') AS rules
    FROM shared
    GROUP BY zone, inputs, horizon, model, own_days
)
SELECT zone, inputs, horizon,
    CASE WHEN days > 0 THEN rank() OVER (
        PARTITION BY zone, inputs, horizon ORDER BY round(mae, 9) NULLS LAST
    ) END AS "rank",
    model, mae, rmse, bias, days, first_day, last_day, own_days, days_in_time,
    nullif(rules, '') AS rules
FROM scored
ORDER BY zone, inputs, horizon, "rank" NULLS LAST, model;
COMMENT ON MACRO TABLE leaderboard_between IS 'leaderboard for these delivery days, both included';

CREATE VIEW leaderboard AS FROM main.leaderboard_between('0001-01-01', '9999-12-31');
COMMENT ON VIEW leaderboard IS
    'A model''s errors on the days that the ranked models of its zone, inputs and horizon share';
COMMENT ON COLUMN leaderboard.zone IS 'The bidding zone''s code';
COMMENT ON COLUMN leaderboard.inputs IS 'gate, published or afternoon; they never compete';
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
COMMENT ON COLUMN leaderboard.days_in_time IS 'Of days, those whose forecast stood at the gate';
COMMENT ON COLUMN leaderboard.rules IS
    'The publication rules of those days, joined by semicolons; models that differ are not equals';

CREATE MACRO stored.drift_scored_since(since) AS TABLE
WITH aged AS (
    SELECT *, max(delivery_day) OVER (PARTITION BY zone, model, inputs, horizon) - delivery_day AS age
    FROM stored.daily_errors
    WHERE delivery_day > since::DATE - (28 + 364)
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
SELECT *, recent_mae / nullif(past_mae, 0) AS mae_ratio FROM means WHERE last_day >= since::DATE;
COMMENT ON MACRO TABLE stored.drift_scored_since IS
    'The rows of drift with this last_day or a later one, without reading the years before';

CREATE VIEW drift AS FROM stored.drift_scored_since('1900-01-01');
COMMENT ON VIEW drift IS 'A model''s last 28 days beside its own 364 days before them';
COMMENT ON COLUMN drift.zone IS 'The bidding zone''s code';
COMMENT ON COLUMN drift.model IS 'The model''s name, then any parameters that are not its defaults';
COMMENT ON COLUMN drift.inputs IS 'gate, published or afternoon, as in forecasts';
COMMENT ON COLUMN drift.horizon IS 'Days ahead; 1 is the next day';
COMMENT ON COLUMN drift.last_day IS 'The last day that the model was scored on';
COMMENT ON COLUMN drift.recent_days IS 'The scored days among the 28 that end on last_day';
COMMENT ON COLUMN drift.recent_mae IS 'Mean absolute error on the recent days';
COMMENT ON COLUMN drift.recent_bias IS 'Mean of actual minus forecast on the recent days';
COMMENT ON COLUMN drift.past_days IS 'The scored days among the 364 before';
COMMENT ON COLUMN drift.past_mae IS 'Mean absolute error on the past days';
COMMENT ON COLUMN drift.past_bias IS 'Mean of actual minus forecast on the past days';
COMMENT ON COLUMN drift.mae_ratio IS 'recent_mae over past_mae: above 1, errors have grown';
