CREATE VIEW forecast_explanations AS
WITH hourly AS (
    SELECT *, unnest(amounts) AS amount,
        midnight_utc + to_hours(unnest(range(len(amounts)))) AS start_utc
    FROM stored.explanations
    WHERE is_current
)
SELECT zone, model, inputs, first_day AS delivery_day, start_utc,
    timezone(timezone, start_utc) AS start_local, place, factor, amount, run_id, in_time
FROM hourly
JOIN main.zones USING (zone);
COMMENT ON VIEW forecast_explanations IS
    'One factor of an hour of a current forecast at horizon 1. They add up to its mean in that hour';
COMMENT ON COLUMN forecast_explanations.delivery_day IS 'The day that was forecast';
COMMENT ON COLUMN forecast_explanations.start_utc IS 'When the hour starts';
COMMENT ON COLUMN forecast_explanations.start_local IS 'The same on the market''s clock';
COMMENT ON COLUMN forecast_explanations.amount IS
    'For a group of inputs, the forecast less what it would be were that group alone ordinary';

CREATE VIEW forecast_inputs AS
SELECT zone, model, inputs, first_day AS delivery_day, place, factor, unnest(series) AS series,
    unnest(levels) AS level, unnest(ordinary_levels) AS ordinary_level, unnest(units) AS unit,
    unnest(estimated) AS estimated, run_id, in_time
FROM stored.explanations
WHERE is_current;
COMMENT ON VIEW forecast_inputs IS 'A series behind a factor of forecast_explanations, as it was then';
COMMENT ON COLUMN forecast_inputs.delivery_day IS 'The day that was forecast';
COMMENT ON COLUMN forecast_inputs.series IS 'Its name, with @ and the zone if it is another zone''s';
COMMENT ON COLUMN forecast_inputs.level IS
    'Its mean on the day; for price, of the week before; for a fuel, the newest price';
COMMENT ON COLUMN forecast_inputs.ordinary_level IS 'The same on ordinary days';
COMMENT ON COLUMN forecast_inputs.unit IS 'The unit of both';
COMMENT ON COLUMN forecast_inputs.estimated IS
    'True if the day''s values were not at hand, and level is the model''s estimate from earlier days';
