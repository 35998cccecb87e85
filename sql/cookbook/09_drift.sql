-- Whose errors have grown most against their own past?
SELECT zone, model, round(mae_ratio, 2) AS mae_ratio, round(recent_bias, 2) AS recent_bias,
    round(past_bias, 2) AS past_bias, past_days
FROM drift
WHERE inputs = 'gate' AND horizon = 1
ORDER BY mae_ratio DESC NULLS LAST
LIMIT 10;
