CREATE VIEW realized_volatility AS FROM stored.realized_volatility;
COMMENT ON VIEW realized_volatility IS 'A day''s realized variance under one jump test';

-- rv is the same under every test. A day measured at another resolution than was forecast, or
-- with another kind of return, is another quantity and gives no actual.
CREATE VIEW volatility_forecasts AS
WITH chosen AS (
    SELECT DISTINCT ON (zone, model, first_day) *, first_day AS delivery_day
    FROM stored.volatility_forecasts
    WHERE is_current
    ORDER BY zone, model, first_day, origin = 'daily' DESC, inputs = 'gate' DESC
),
realized AS (FROM stored.realized_volatility WHERE test = 'bns')
SELECT zone, model, delivery_day, forecast, rv AS actual, rv - forecast AS error,
    series, "returns", minutes, on_scale, errors, inputs, origin, run_id, in_time, rules
FROM chosen
LEFT JOIN realized USING (zone, series, delivery_day, "returns", minutes);
COMMENT ON VIEW volatility_forecasts IS
    'A day''s forecast of realized variance: a daily run''s if there is one, and gate before published';
COMMENT ON COLUMN volatility_forecasts.actual IS
    'rv of the same series, kind of return and resolution, once the day is measured';
COMMENT ON COLUMN volatility_forecasts.error IS 'actual minus forecast';
