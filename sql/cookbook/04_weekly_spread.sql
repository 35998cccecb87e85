-- What was the spread between peak and off-peak in the last full weeks?
SELECT monday, round(base, 2) AS base, round(peak - off_peak, 2) AS spread
FROM weekly_prices
WHERE zone = 'DEMO' AND days = 7
ORDER BY monday DESC
LIMIT 8;
