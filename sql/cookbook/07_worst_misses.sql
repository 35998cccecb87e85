-- What were the worst misses, and did the price jump on those days?
SELECT start_local, model, round(price, 2) AS price, actual,
    delivery_day IN (SELECT delivery_day FROM jump_days WHERE zone = 'DEMO') AS jumped
FROM forecast_errors
WHERE zone = 'DEMO' AND inputs = 'gate' AND horizon = 1
ORDER BY abs(error) DESC
LIMIT 10;
