CREATE VIEW evaluations AS FROM stored.evaluations;
COMMENT ON VIEW evaluations IS 'One comparison in the zone''s latest evaluation';

CREATE VIEW evaluation_scores AS FROM stored.evaluation_scores;
COMMENT ON VIEW evaluation_scores IS 'A model''s scores on the shared days, or on one part of them';

CREATE VIEW evaluation_tests AS FROM stored.evaluation_tests;
COMMENT ON VIEW evaluation_tests IS 'One model''s loss tested against another''s; pairs come twice';

CREATE VIEW evaluation_encompassing AS FROM stored.evaluation_encompassing;
COMMENT ON VIEW evaluation_encompassing IS 'The actual value regressed on two models'' forecasts';

CREATE VIEW evaluation_confidence_sets AS FROM stored.evaluation_confidence_sets;
COMMENT ON VIEW evaluation_confidence_sets IS
    'A model''s p-values in the Model Confidence Set of whole days, or of one slot';

CREATE VIEW evaluation_odds AS FROM stored.evaluation_odds;
COMMENT ON VIEW evaluation_odds IS 'How well a model''s percentiles forecast an event';

CREATE VIEW evaluation_reliability AS FROM stored.evaluation_reliability;
COMMENT ON VIEW evaluation_reliability IS 'The forecasts of an event in one tenth of probability';

CREATE VIEW evaluation_statistics AS FROM stored.evaluation_statistics;
COMMENT ON VIEW evaluation_statistics IS 'Moments, normality and stationarity of a daily series';

CREATE VIEW evaluation_ratios AS
WITH rolling AS (
    SELECT zone, target, inputs, horizon, model, delivery_day, run_id, sum(loss) OVER days AS loss,
        sum(mae) OVER days AS mae, sum(mse) OVER days AS mse
    FROM stored.evaluation_days
    WINDOW days AS (
        PARTITION BY zone, target, inputs, horizon, model ORDER BY delivery_day ROWS 29 PRECEDING
    )
    QUALIFY count(*) OVER days = 30
)
SELECT zone, target, inputs, horizon, one.model, other.model AS other, delivery_day,
    one.mae / nullif(other.mae, 0) AS mae_ratio, sqrt(one.mse / nullif(other.mse, 0)) AS rmse_ratio,
    one.loss / nullif(other.loss, 0) AS loss_ratio, run_id
FROM rolling AS one
JOIN rolling AS other USING (zone, target, inputs, horizon, delivery_day, run_id)
WHERE one.model <> other.model;
COMMENT ON VIEW evaluation_ratios IS
    'One model''s error over another''s, on the 30 shared days that end on delivery_day';
COMMENT ON COLUMN evaluation_ratios.other IS 'The benchmark';
COMMENT ON COLUMN evaluation_ratios.mae_ratio IS 'Below 1 where model has the lower MAE';
COMMENT ON COLUMN evaluation_ratios.rmse_ratio IS 'Below 1 where model has the lower RMSE';
COMMENT ON COLUMN evaluation_ratios.loss_ratio IS 'The same for the loss that evaluations names';
