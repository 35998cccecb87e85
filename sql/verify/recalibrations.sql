-- A day does not have exactly one current recalibration
SELECT zone, model, inputs, first_day
FROM stored.recalibrations
GROUP BY ALL
HAVING count_if(is_current) != 1
