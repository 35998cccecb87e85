CREATE VIEW path_forecasts AS
SELECT zone, model, inputs, first_day, product, delivery_start, delivery_end,
    (delivery_end - first_day + 1)::INTEGER AS horizon, mean,
    unnest(range(1, 100)) / 100 AS quantile, unnest(prices) AS price, run_id, in_time, rules
FROM stored.path_products
WHERE is_current;
COMMENT ON VIEW path_forecasts IS
    'One of the 99 percentiles of a simulated daily price or week future''s underlying';
COMMENT ON COLUMN path_forecasts.horizon IS 'Days ahead of delivery_end; 1 is first_day';
COMMENT ON COLUMN path_forecasts.quantile IS 'The level, from 0.01 to 0.99';
COMMENT ON COLUMN path_forecasts.price IS 'The price stays below this with that probability';

CREATE VIEW path_scores AS
SELECT zone, model, inputs, first_day, delivery_day,
    (delivery_day - first_day + 1)::INTEGER AS horizon, off_peak, peak, energy_score, run_id
FROM stored.path_scores
SEMI JOIN (FROM stored.path_simulators WHERE is_current) USING (zone, model, first_day, run_id);
COMMENT ON VIEW path_scores IS 'The energy score of one day of current paths, once it is known';
COMMENT ON COLUMN path_scores.horizon IS 'Days ahead; 1 is first_day';
