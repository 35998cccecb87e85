-- Were forecasts issued before the gate, and were they as good as a backfill makes them look?
SELECT model, in_time, count(DISTINCT delivery_day) AS days,
    avg(abs(actual - price)) FILTER (backfilled IS NOT NULL) AS issued_mae,
    avg(abs(actual - backfilled)) AS backfilled_mae
FROM issued_forecasts
WHERE zone = 'DEMO' AND horizon = 1
GROUP BY model, in_time;
