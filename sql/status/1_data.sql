-- Data
WITH held AS (
    SELECT zone, series, any_value(unit) AS unit, min(start_utc) AS earliest,
        max(start_utc) AS latest, count(*) AS "values",
        string_agg(DISTINCT source, ' ' ORDER BY source) AS sources
    FROM main.observations GROUP BY ALL
),
set_aside AS (SELECT zone, series, count(*) AS quarantined FROM main.quarantine GROUP BY ALL),
filled AS (
    SELECT zone, 'price' AS series, count_if(imputed) AS imputed FROM main.prices GROUP BY ALL
)
SELECT zone, series, unit, timezone(timezone, earliest)::DATE AS first_day,
    timezone(timezone, latest)::DATE AS last_day, "values", quarantined, imputed, sources
FROM held
FULL JOIN set_aside USING (zone, series)
LEFT JOIN filled USING (zone, series)
LEFT JOIN main.zones USING (zone)
ORDER BY zone, series
