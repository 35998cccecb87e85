-- Which model was best in the last 30 days?
SELECT rank, model, round(mae, 2) AS mae, round(bias, 2) AS bias, days
FROM leaderboard_between(current_date - 29, current_date)
WHERE zone = 'DEMO' AND inputs = 'gate' AND horizon = 1;
