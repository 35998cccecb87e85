-- How many hours a month is the price below zero?
SELECT strftime(delivery_day, '%Y-%m') AS month, sum(negative_hours) AS hours, min(lowest) AS lowest
FROM daily_prices
WHERE zone = 'DEMO'
GROUP BY month
ORDER BY month DESC
LIMIT 12;
