-- A result that was written after its gate stands in place of one that was in time
SELECT zone, model, inputs, first_day
FROM stored.recalibrations
GROUP BY ALL
HAVING bool_or(in_time) AND NOT bool_or(in_time AND is_current)
