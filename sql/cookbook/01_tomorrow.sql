-- What will tomorrow's prices be, and within what range?
SELECT start_local, model, round(price, 2) AS price, round(p05, 2) AS p05, round(p95, 2) AS p95,
    horizon, from_older_gate, in_time
FROM tomorrow
WHERE zone = 'DEMO' AND p50 IS NOT NULL
ORDER BY model, start_utc;
