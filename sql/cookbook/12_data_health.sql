-- Which series are late, or have gaps?
SELECT zone, series, days_behind, missing_days, partial_days, quarantined
FROM data_quality
LEFT JOIN data_freshness USING (zone, series)
ORDER BY days_behind DESC, missing_days DESC, zone, series;
