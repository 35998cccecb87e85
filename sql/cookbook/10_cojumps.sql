-- Which were the latest cojump days, and which zones jumped on them?
SELECT delivery_day, model, starts, coalesce(zones, [zone]) AS zones
FROM cojump_days
LEFT JOIN shared_jump_days USING (delivery_day, model)
WHERE zone = 'DEMO'
ORDER BY delivery_day DESC
LIMIT 10;
