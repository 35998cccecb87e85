-- Every relation is named with its schema: a bare name in a view of `stored` would find the table
-- behind a view, not the view. A test holds all of sql/ to this.
-- A column without a comment here takes that of its namesake in the relation that it comes from.

CREATE VIEW zones AS FROM stored.zones;
COMMENT ON VIEW zones IS 'A zone that has data';

CREATE VIEW documents AS FROM stored.documents;
COMMENT ON VIEW documents IS 'A file or reply in the raw archive';

CREATE VIEW withdrawals AS FROM stored.withdrawals;
COMMENT ON VIEW withdrawals IS
    'A use of dayahead withdraw: values received until then that fit every column given are void';

CREATE VIEW revisions AS FROM stored.revisions;
COMMENT ON VIEW revisions IS 'Every value that an interval has had, from every source';

CREATE VIEW observations AS
SELECT zone, series, start_utc, minutes, value, unit, source, first_seen, revision, issued_utc
FROM stored.revisions
WHERE is_current;
COMMENT ON VIEW observations IS
    'The newest published value of an interval. An hour and its quarter-hours can both be here';

CREATE VIEW issues AS
SELECT zone, series, coalesce(issued_utc, first_seen) AS issued_utc, start_utc, minutes, value, unit,
    source, stored.revisions.issued_utc IS NOT NULL AS is_stated, document
FROM stored.revisions
WHERE stored.revisions.issued_utc IS NOT NULL OR downloaded
QUALIFY revision = max(revision) OVER (
    PARTITION BY zone, series, start_utc, minutes, coalesce(stored.revisions.issued_utc, first_seen)
);
COMMENT ON VIEW issues IS 'An interval''s value in one issue of its series';
COMMENT ON COLUMN issues.issued_utc IS 'When it became known: as stated, or else when it was downloaded';
COMMENT ON COLUMN issues.is_stated IS 'True if the file or the source gave the issue time';

CREATE VIEW prices AS FROM stored.prices;
COMMENT ON VIEW prices IS 'A clean price, at the finest resolution that its day has';

CREATE VIEW quarantine AS FROM stored.quarantine;
COMMENT ON VIEW quarantine IS 'A row that failed validation, with the reason';

CREATE VIEW disagreements AS
WITH newest AS (
    FROM stored.revisions
    QUALIFY revision = max(revision) OVER (PARTITION BY zone, series, start_utc, minutes, source)
),
hourly AS (
    SELECT zone, series, source, minutes,
        to_timestamp(floor(epoch(start_utc) / 3600) * 3600) AS hour_utc,
        avg(value) AS value
    FROM newest
    GROUP BY ALL
    HAVING sum(minutes) >= 60
)
SELECT zone, series, hour_utc, one.source, one.value, other.source AS other_source,
    other.value AS other_value, one.value - other.value AS difference
FROM hourly AS one
JOIN hourly AS other USING (zone, series, hour_utc)
WHERE (one.source, one.minutes) < (other.source, other.minutes)
    AND abs(one.value - other.value) > greatest(0.011, 0.001 * abs(other.value));
COMMENT ON VIEW disagreements IS
    'An hour for which two sources, or two resolutions, differ by more than 0.011 and 0.1%';
COMMENT ON COLUMN disagreements.hour_utc IS 'The start of the hour';
COMMENT ON COLUMN disagreements.value IS 'The mean of that hour in source';
COMMENT ON COLUMN disagreements.other_source IS 'The source that it is compared with';
COMMENT ON COLUMN disagreements.other_value IS 'The mean of that hour in other_source';
COMMENT ON COLUMN disagreements.difference IS 'value minus other_value';
