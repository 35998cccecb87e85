CREATE VIEW input_arrivals AS
SELECT *, coalesce(found_at <= gate_utc, false) AS in_time FROM stored.arrivals;
COMMENT ON VIEW input_arrivals IS
    'An input that was due for a forecast, as the daily runs before its gate found it';
COMMENT ON COLUMN input_arrivals.in_time IS 'True if a run found it before the gate';

CREATE VIEW input_timeliness AS
SELECT zone, series, count(*) AS days, count_if(in_time)::BIGINT AS days_in_time,
    avg(in_time::INT) AS share_in_time,
    median((epoch(gate_utc) - epoch(found_at)) / 60) FILTER (in_time) AS median_minutes_to_spare,
    max(delivery_day) FILTER (NOT in_time) AS last_missed
FROM main.input_arrivals
GROUP BY zone, series;
COMMENT ON VIEW input_timeliness IS 'How often an input really came in time for a zone''s forecast';
COMMENT ON COLUMN input_timeliness.days IS 'The days on which a daily run looked for it before the gate';
COMMENT ON COLUMN input_timeliness.days_in_time IS 'Those on which it was found';
COMMENT ON COLUMN input_timeliness.share_in_time IS 'days_in_time over days';
COMMENT ON COLUMN input_timeliness.median_minutes_to_spare IS 'From finding it to the gate';
COMMENT ON COLUMN input_timeliness.last_missed IS 'The last delivery day for which it did not come';
