-- A day's current forecast is partial or doubled
WITH days AS (
    SELECT zone, model, inputs, delivery_day, horizon, sum(minutes) AS covered,
        max(minutes) AS longest, count(*) - count(DISTINCT start_utc) AS doubled
    FROM main.forecasts
    WHERE origin <> 'imported'
    GROUP BY ALL
)
SELECT zone, model, inputs, delivery_day, horizon
FROM days
JOIN main.zones USING (zone)
WHERE doubled > 0 OR (longest < 1440 AND covered != stored.day_minutes(delivery_day, timezone))
