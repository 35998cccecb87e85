-- Which three hours in a row does each model expect to be tomorrow's cheapest?
SELECT model, arg_min(start_local, mean) AS start, round(min(mean), 2) AS price,
    from_older_gate
FROM (
    SELECT model, start_local, from_older_gate, avg(price) OVER block AS mean,
        sum(minutes) OVER block AS length
    FROM tomorrow
    WHERE zone = 'DEMO'
    WINDOW block AS (
        PARTITION BY model ORDER BY epoch(start_utc) RANGE BETWEEN CURRENT ROW AND 10799 FOLLOWING
    )
)
WHERE length = 180
GROUP BY model, from_older_gate;
