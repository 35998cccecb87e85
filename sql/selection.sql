CREATE VIEW variable_selection AS
WITH fits AS (
    SELECT zone, model, inputs, part, slot, slot_minutes, variables, estimates, selected,
        count(*) OVER (PARTITION BY zone, model, inputs, part, slot, slot_minutes) AS fits
    FROM stored.coefficients
    WHERE is_current
),
terms AS (
    SELECT * EXCLUDE (variables, estimates, selected), unnest(variables) AS variable,
        unnest(estimates) AS value, coalesce(unnest(selected), 1) AS selected
    FROM fits
)
SELECT zone, model, inputs, part, slot, slot_minutes,
    CASE WHEN slot >= 0 THEN TIME '00:00:00' + to_minutes(slot * slot_minutes) END AS slot_start,
    variable, fits, sum(selected) / fits AS share, sum(value) / fits AS mean_value
FROM terms
GROUP BY zone, model, inputs, part, slot, slot_minutes, variable, fits;
COMMENT ON VIEW variable_selection IS
    'How often a model selects a variable for a slot; one that is never selected has no row';
COMMENT ON COLUMN variable_selection.slot_start IS 'The slot''s start on the market''s clock';
COMMENT ON COLUMN variable_selection.variable IS 'The regressor, named as in coefficients';
COMMENT ON COLUMN variable_selection.fits IS 'The number of current recalibrations of this slot';
COMMENT ON COLUMN variable_selection.share IS
    'The share of those fits that selected it; for bagging, of all their resamples';
COMMENT ON COLUMN variable_selection.mean_value IS
    'Its mean coefficient over those fits, counting zero where it was not selected';
