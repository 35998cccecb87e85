-- Zeros are not stored, so an order that is absent is zero.
CREATE VIEW model_orders AS
SELECT zone, model, inputs, delivery_day, slot, slot_start,
    coalesce(max(value) FILTER (variable = 'p'), 0)::INTEGER AS p,
    coalesce(max(value) FILTER (variable = 'd'), 0) AS d,
    coalesce(max(value) FILTER (variable = 'q'), 0)::INTEGER AS q,
    max(value) FILTER (variable = 'log_likelihood') AS log_likelihood, run_id
FROM main.coefficients
WHERE part = 'orders'
GROUP BY ALL;
COMMENT ON VIEW model_orders IS 'The orders that armax, arimax or arfimax used for a day and slot';
COMMENT ON COLUMN model_orders.p IS 'The autoregressive order';
COMMENT ON COLUMN model_orders.d IS 'The order of integration: 0, 1, or estimated below 0.5';
COMMENT ON COLUMN model_orders.q IS 'The moving-average order';
COMMENT ON COLUMN model_orders.log_likelihood IS 'Of the window''s prices under the final fit';
