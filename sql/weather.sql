CREATE VIEW weather AS
WITH hourly AS (
    SELECT * EXCLUDE (hours), unnest(hours) AS value, unnest(range(24)) AS hour FROM stored.weather
)
SELECT zone, place, latitude, longitude, variable,
    timezone('UTC', day::TIMESTAMP + to_hours(hour)) AS start_utc, previous_day, value, unit, document
FROM hourly
WHERE NOT isnan(value);
COMMENT ON VIEW weather IS
    'An hour''s forecast at one place. Weather data by Open-Meteo.com (https://open-meteo.com), CC BY 4.0';
COMMENT ON COLUMN weather.start_utc IS 'The hour''s start. Radiation is the mean over the hour that follows';
COMMENT ON COLUMN weather.value IS 'The forecast, in unit';

CREATE VIEW weather_estimates AS
WITH by_length AS (
    SELECT zone, series, to_timestamp(floor(epoch(start_utc) / 3600) * 3600) AS start_utc, minutes,
        avg(value) AS actual
    FROM main.observations
    WHERE series IN ('wind_forecast', 'solar_forecast', 'load_forecast') AND minutes <= 60
    GROUP BY ALL
    HAVING sum(minutes) = 60
),
hourly AS (SELECT zone, series, start_utc, arg_min(actual, minutes) AS actual FROM by_length GROUP BY ALL)
SELECT zone, series, delivery_day, horizon, start_utc, issued_utc, estimate, actual,
    actual - estimate AS error, in_hindsight
FROM stored.weather_estimates
LEFT JOIN hourly USING (zone, series, start_utc);
COMMENT ON VIEW weather_estimates IS
    'An hour of an operator''s forecast, as estimated from weather data by Open-Meteo.com';
COMMENT ON COLUMN weather_estimates.actual IS 'The operator''s own forecast, once it is published';
COMMENT ON COLUMN weather_estimates.error IS 'actual minus estimate';
