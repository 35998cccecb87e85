CREATE VIEW data_freshness AS
WITH newest AS (
    SELECT zone, series, max(start_utc) AS start_utc, arg_max(source, start_utc) AS source,
        max(epoch(start_utc) + 60 * minutes) AS until, max(first_seen) AS last_received
    FROM main.observations
    GROUP BY ALL
)
SELECT zone, series, timezone(timezone, start_utc)::DATE AS last_day,
    timezone(timezone, now())::DATE - timezone(timezone, start_utc)::DATE AS days_behind,
    to_timestamp(until) AS until_utc, source, last_received
FROM newest
JOIN main.zones USING (zone);
COMMENT ON VIEW data_freshness IS 'How far a zone''s series reaches';
COMMENT ON COLUMN data_freshness.last_day IS 'The last delivery day that has a value';
COMMENT ON COLUMN data_freshness.days_behind IS 'Today less last_day: -1 once tomorrow has a value';
COMMENT ON COLUMN data_freshness.until_utc IS 'When the last interval ends';
COMMENT ON COLUMN data_freshness.source IS 'The source of the last interval';
COMMENT ON COLUMN data_freshness.last_received IS 'When a value last came, or was corrected';

-- An hour and its quarter-hours can both be stored, so each quarter-hour sets one bit of its day.
CREATE VIEW data_quality AS
WITH placed AS (
    SELECT zone, series, timezone, minutes, if(issued_utc IS NULL, revision, 1) AS revision,
        epoch_ms(start_utc) // 900000 AS quarter, timezone(timezone, start_utc)::DATE AS delivery_day
    FROM main.observations
    JOIN main.zones USING (zone)
),
days AS (
    SELECT zone, series, delivery_day, stored.day_minutes(delivery_day, timezone) / 60 AS hours,
        bool_or(minutes = 1440) AS is_daily, count(*) FILTER (revision > 1) AS revised,
        bit_count(bit_or(
            (1::HUGEINT << (quarter % 120)) | (1::HUGEINT << ((quarter + (minutes > 15)::INT) % 120))
            | (1::HUGEINT << ((quarter + 2 * (minutes > 30)::INT) % 120))
            | (1::HUGEINT << ((quarter + 3 * (minutes > 30)::INT) % 120))
        )) / 4 AS hours_held
    FROM placed
    GROUP BY zone, series, delivery_day, timezone
),
spans AS (
    SELECT zone, series, min(delivery_day) AS first_day, max(delivery_day) AS last_day,
        max(delivery_day) - min(delivery_day) + 1 - count(*) AS missing_days,
        count(*) FILTER (hours_held < hours AND NOT is_daily) AS partial_days,
        sum(revised)::BIGINT AS revised
    FROM days
    GROUP BY ALL
),
set_aside AS (SELECT zone, series, count(*) AS quarantined FROM main.quarantine GROUP BY ALL),
filled AS (
    SELECT zone, 'price' AS series, count(*) AS imputed FROM main.prices WHERE imputed GROUP BY zone
),
-- A series may have nothing but rows in quarantine.
all_series AS (
    SELECT zone, series, first_day, last_day, missing_days, partial_days, revised, 0 AS quarantined,
        0 AS imputed
    FROM spans
    UNION ALL BY NAME FROM set_aside
    UNION ALL BY NAME FROM filled
)
SELECT zone, series, max(first_day) AS first_day, max(last_day) AS last_day,
    max(missing_days) AS missing_days, max(partial_days) AS partial_days, max(revised) AS revised,
    coalesce(max(quarantined), 0) AS quarantined, coalesce(max(imputed), 0) AS imputed
FROM all_series
GROUP BY zone, series;
COMMENT ON VIEW data_quality IS 'What a zone''s series lacks, and what was corrected or set aside';
COMMENT ON COLUMN data_quality.first_day IS 'The first delivery day that has a value';
COMMENT ON COLUMN data_quality.last_day IS 'The last delivery day that has a value';
COMMENT ON COLUMN data_quality.missing_days IS 'Days between with no value; for fuels, weekends too';
COMMENT ON COLUMN data_quality.partial_days IS 'Days that lack some of their intervals';
COMMENT ON COLUMN data_quality.revised IS 'Intervals whose first value was replaced';
COMMENT ON COLUMN data_quality.quarantined IS 'Rows that failed validation; see quarantine';
COMMENT ON COLUMN data_quality.imputed IS 'Intervals that are filled in, in prices';
