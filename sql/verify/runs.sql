-- Results name a run that is not recorded
SELECT DISTINCT zone, model, run_id
FROM (
    SELECT zone, model, run_id FROM stored.recalibrations
    UNION ALL
    SELECT zone, model, run_id FROM stored.forecasts WHERE origin = 'imported'
)
ANTI JOIN main.runs USING (run_id)
