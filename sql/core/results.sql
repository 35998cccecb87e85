CREATE VIEW runs AS FROM stored.runs;
COMMENT ON VIEW runs IS 'One model on one zone in one flow run';

CREATE VIEW recalibrations AS
SELECT * EXCLUDE (in_time, rules), len(notes) > 0 AS degraded, in_time, rules
FROM stored.recalibrations;
COMMENT ON VIEW recalibrations IS 'One fit of a model, at the gate of first_day';
COMMENT ON COLUMN recalibrations.degraded IS 'True if it was made from less than was asked';

CREATE VIEW forecasts AS
SELECT zone, model, inputs, delivery_day, horizon, start_utc, minutes, price, run_id,
    start_local, origin, in_time, rules
FROM stored.forecasts
WHERE is_current;
COMMENT ON VIEW forecasts IS
    'The current forecast: what stood at the gate; else the last daily run''s, or a backfill''s';

CREATE VIEW forecast_history AS FROM stored.forecasts;
COMMENT ON VIEW forecast_history IS
    'All that daily runs ever issued or that was imported, and the newest backfill';

CREATE VIEW stored.known_prices AS
SELECT zone, delivery_day, start_utc, minutes, price AS actual FROM stored.prices WHERE NOT imputed
UNION ALL
SELECT zone, delivery_day, min(start_utc), longer,
    -- Cents that cancel leave 1e-17, which must not pass for a sign.
    if(abs(avg(price)) <= 1e-9, 0, avg(price))
FROM stored.prices, (VALUES (30), (60)) AS lengths(longer)
WHERE NOT imputed AND minutes < longer
GROUP BY zone, delivery_day, longer, epoch_ms(start_utc) // 60000 - minute(start_local) % longer
HAVING sum(minutes) = longer;
COMMENT ON VIEW stored.known_prices IS 'A published price, or the mean of those that fill an interval';
COMMENT ON COLUMN stored.known_prices.actual IS 'The published price; never a filled-in one';

CREATE VIEW forecast_errors AS
SELECT forecasts.* EXCLUDE (in_time, rules), actual, actual - price AS error, in_time, rules
FROM main.forecasts
JOIN stored.known_prices USING (zone, delivery_day, start_utc, minutes);
COMMENT ON VIEW forecast_errors IS 'A current forecast whose price is known';
COMMENT ON COLUMN forecast_errors.error IS 'actual minus the forecast';

CREATE VIEW forecast_quantiles AS
SELECT zone, model, inputs, delivery_day, horizon, start_utc,
    unnest(range(1, 100)) / 100 AS quantile, unnest(prices) AS price, start_local, minutes, run_id,
    in_time, rules
FROM stored.quantiles
WHERE is_current;
COMMENT ON VIEW forecast_quantiles IS 'One of the 99 percentiles of a current forecast';
COMMENT ON COLUMN forecast_quantiles.quantile IS 'The level, from 0.01 to 0.99';
COMMENT ON COLUMN forecast_quantiles.price IS 'The price stays below this with that probability';

CREATE VIEW series_forecasts AS
WITH published AS (
    SELECT zone, series, start_utc, minutes, value FROM main.observations
    WHERE series IN ('load', 'load_forecast', 'wind', 'wind_forecast')
),
-- Each interval at its own resolution, else as the mean of the finer ones that fill it.
known AS (
    SELECT zone, series, min(start_utc) AS start_utc, longer AS minutes, avg(value) AS value
    FROM published, (VALUES (15), (30), (60), (1440)) AS lengths(longer)
    WHERE published.minutes <= longer
    GROUP BY zone, series, longer, published.minutes, epoch_ms(start_utc) // 60000 // longer
    HAVING sum(published.minutes) = longer
    QUALIFY published.minutes = max(published.minutes)
        OVER (PARTITION BY zone, series, longer, min(start_utc))
)
SELECT ours.zone, model, inputs, ours.series, delivery_day, horizon, ours.start_utc, start_local,
    ours.minutes, ours.value, actual.value AS actual, actual.value - ours.value AS error,
    operator.value AS operator_forecast, actual.value - operator.value AS operator_error, run_id,
    in_time, rules
FROM stored.series_forecasts AS ours
LEFT JOIN known AS actual USING (zone, series, start_utc, minutes)
LEFT JOIN known AS operator ON operator.zone = ours.zone
    AND operator.series = ours.series || '_forecast'
    AND operator.start_utc = ours.start_utc AND operator.minutes = ours.minutes
WHERE is_current;
COMMENT ON VIEW series_forecasts IS 'A current load or wind forecast, beside the grid operator''s';
COMMENT ON COLUMN series_forecasts.actual IS 'The value that came about, once it is known';
COMMENT ON COLUMN series_forecasts.error IS 'actual minus value';
COMMENT ON COLUMN series_forecasts.operator_forecast IS 'The grid operator''s day-ahead forecast';
COMMENT ON COLUMN series_forecasts.operator_error IS 'actual minus operator_forecast';

-- Every recalibration tests its whole window. A day keeps the verdict of the first one after it.
CREATE VIEW jumps AS
WITH chosen AS (
    SELECT DISTINCT ON (zone, model, first_day) zone, model, first_day, run_id
    FROM stored.recalibrations
    WHERE is_current
    ORDER BY zone, model, first_day, origin = 'daily' DESC, written_at DESC
),
spans AS (
    SELECT *, lag(first_day) OVER (PARTITION BY zone, model ORDER BY first_day) AS tests_from
    FROM chosen
)
SELECT zone, model, delivery_day, start_utc, sign, statistic, cojump, start_local, minutes,
    first_day - 1 AS known_through, run_id
FROM stored.jumps
JOIN spans USING (zone, model, first_day, run_id)
WHERE coalesce(delivery_day >= tests_from, true);
COMMENT ON VIEW jumps IS 'A detected jump, as judged by the first recalibration after its day';
COMMENT ON COLUMN jumps.known_through IS
    'The last day of prices that the test saw; delivery_day itself unless it was judged in hindsight';

CREATE VIEW coefficients AS
SELECT zone, model, inputs, first_day AS delivery_day, part, slot,
    CASE WHEN slot >= 0 THEN TIME '00:00:00' + to_minutes(slot * slot_minutes) END AS slot_start,
    unnest(variables) AS variable, unnest(estimates) AS value, unnest(std_errors) AS std_error,
    coalesce(unnest(selected), 1) AS selected, run_id
FROM stored.coefficients
WHERE is_current;
COMMENT ON VIEW coefficients IS 'A non-zero coefficient of a current recalibration';
COMMENT ON COLUMN coefficients.delivery_day IS 'The day that the fit forecast at horizon 1';
COMMENT ON COLUMN coefficients.slot_start IS 'The slot''s start on the market''s clock';
COMMENT ON COLUMN coefficients.variable IS
    'The regressor, such as price[d-1 13:00]; with no time, that of the same slot';
COMMENT ON COLUMN coefficients.value IS 'The coefficient, on the model''s transformed scale';
COMMENT ON COLUMN coefficients.std_error IS 'Its standard error, where the model has one';
COMMENT ON COLUMN coefficients.selected IS 'The share of resamples that kept it; 1 without resampling';
