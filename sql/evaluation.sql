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

CREATE VIEW evaluation_battery_days AS FROM stored.evaluation_battery_days;
COMMENT ON VIEW evaluation_battery_days IS
    'What a battery earned on one shared day, planned on a model''s forecast';

CREATE VIEW evaluation_battery AS
SELECT zone, inputs, horizon, model, 100 * sum(earned) / nullif(sum(perfect), 0) AS share,
    sum(earned) AS earned, sum(perfect) AS perfect, currency, count(*) AS days,
    count(*) FILTER (daily.earned < 0) AS losing_days, sum(cycles_used) AS cycles_used,
    min(delivery_day) AS first_day, max(delivery_day) AS last_day,
    size_mwh, power_mw, efficiency, cost, cycles, run_id
FROM stored.evaluation_battery_days AS daily
GROUP BY ALL;
COMMENT ON VIEW evaluation_battery IS 'What a battery earned on a model''s forecasts of the shared days';
COMMENT ON COLUMN evaluation_battery.share IS 'earned in percent of perfect; empty where that is 0';
COMMENT ON COLUMN evaluation_battery.days IS 'The number of shared days';
COMMENT ON COLUMN evaluation_battery.losing_days IS 'Those on which it lost money';
COMMENT ON COLUMN evaluation_battery.first_day IS 'The first of the days';
COMMENT ON COLUMN evaluation_battery.last_day IS 'The last of the days';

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
