-- Recalibrations name a run that is not recorded
SELECT DISTINCT zone, model, run_id FROM stored.recalibrations ANTI JOIN runs USING (run_id)
