-- How did the base and peak forecasts compare with the auction?
SELECT delivery_day, model, round(ours.base, 2) AS base, round(auction.base, 2) AS auction_base,
    round(ours.peak, 2) AS peak, round(auction.peak, 2) AS auction_peak
FROM daily_forecasts AS ours
JOIN daily_prices AS auction USING (zone, delivery_day)
WHERE zone = 'DEMO' AND inputs = 'gate' AND horizon = 1
ORDER BY delivery_day DESC, model
LIMIT 20;
