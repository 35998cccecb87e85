CREATE VIEW forecast_bands AS
SELECT zone, model, inputs, delivery_day, horizon, start_local, minutes, price,
    p01, p05, p25, p50, p75, p95, p99, start_utc, origin, run_id, in_time, rules
FROM main.forecasts
LEFT JOIN (
    SELECT zone, model, inputs, delivery_day, horizon, start_utc, prices[1] AS p01,
        prices[5] AS p05, prices[25] AS p25, prices[50] AS p50, prices[75] AS p75,
        prices[95] AS p95, prices[99] AS p99
    FROM stored.quantiles
    WHERE is_current
) USING (zone, model, inputs, delivery_day, horizon, start_utc);
COMMENT ON VIEW forecast_bands IS 'A current forecast with its bands, where the model gives any';
COMMENT ON COLUMN forecast_bands.p01 IS 'The 1st percentile: the bottom of the 98% band';
COMMENT ON COLUMN forecast_bands.p05 IS 'The 5th percentile: the bottom of the 90% band';
COMMENT ON COLUMN forecast_bands.p25 IS 'The 25th percentile: the bottom of the 50% band';
COMMENT ON COLUMN forecast_bands.p50 IS 'The median';
COMMENT ON COLUMN forecast_bands.p75 IS 'The 75th percentile: the top of the 50% band';
COMMENT ON COLUMN forecast_bands.p95 IS 'The 95th percentile: the top of the 90% band';
COMMENT ON COLUMN forecast_bands.p99 IS 'The 99th percentile: the top of the 98% band';

-- The range of days holds every zone's tomorrow. It is a constant, so it spares the older files.
CREATE VIEW tomorrow AS
SELECT forecast_bands.*, horizon > 1 AS from_older_gate
FROM main.forecast_bands
JOIN main.zones USING (zone)
WHERE inputs = 'gate'
    AND delivery_day BETWEEN timezone('UTC', now())::DATE AND timezone('UTC', now())::DATE + 2
    AND delivery_day = timezone(timezone, now())::DATE + 1
QUALIFY horizon = min(horizon) OVER (PARTITION BY zone, model)
ORDER BY zone, model, start_utc;
COMMENT ON VIEW tomorrow IS
    'A model''s newest forecast, from gate inputs, of the next day on its market''s clock';
COMMENT ON COLUMN tomorrow.from_older_gate IS
    'True if the model has no forecast from today''s gate, and this one is horizon - 1 days old';

CREATE VIEW issued_forecasts AS
WITH issued AS (
    SELECT zone, model, delivery_day, horizon, start_utc, start_local, daily.minutes, price,
        written_at AS issued_at, daily.in_time, run_id, daily.rules
    FROM stored.forecasts AS daily
    JOIN main.recalibrations USING (zone, model, first_day, run_id)
    WHERE daily.origin = 'daily'
    QUALIFY rank() OVER (
        PARTITION BY zone, model, delivery_day, horizon
        ORDER BY daily.in_time DESC, abs(epoch(written_at) - epoch(gate_utc)), run_id
    ) = 1
),
backfilled AS (
    SELECT zone, model, delivery_day, horizon, start_utc, minutes, price AS backfilled
    FROM stored.forecasts
    WHERE origin = 'backfill' AND inputs = 'gate'
)
SELECT issued.* EXCLUDE (rules), backfilled.backfilled, actual, rules
FROM issued
LEFT JOIN backfilled USING (zone, model, delivery_day, horizon, start_utc, minutes)
LEFT JOIN stored.known_prices USING (zone, delivery_day, start_utc, minutes);
COMMENT ON VIEW issued_forecasts IS
    'What a daily run issued: the last before the gate, or the first after it if none was in time';
COMMENT ON COLUMN issued_forecasts.issued_at IS 'When it was written';
COMMENT ON COLUMN issued_forecasts.backfilled IS 'What a backfill gives for it, if one was run';
