-- Forecasts
SELECT zone, model, inputs, min(first_day) AS first_day, max(first_day) AS last_day,
    count(*) AS days, count_if(origin = 'daily') AS by_daily, count_if(degraded) AS degraded
FROM main.recalibrations
WHERE is_current
GROUP BY ALL
ORDER BY zone, model, inputs
