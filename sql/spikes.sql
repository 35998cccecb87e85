-- Computed from the prices when it is asked for, so it follows every correction at once. `since`
-- bounds the work: a day's test reads the 196 days before it, and no later one.
CREATE MACRO stored.spikes_since(since) AS TABLE
WITH pieces AS (
    -- Intervals are cut to the zone's finest length, so that days of any resolution compare.
    SELECT *, hour(start_local) * 60 + minute(start_local) + unnest(range(0, minutes, finest)) AS clock
    FROM (
        SELECT zone, delivery_day, start_utc, start_local, minutes, price,
            min(minutes) OVER (PARTITION BY zone) AS finest
        FROM stored.prices
        WHERE NOT imputed AND delivery_day >= since::DATE - 196
    )
),
medians AS (
    SELECT *, median(price) OVER fortnight AS middle, count(*) OVER fortnight AS known
    FROM pieces
    WINDOW fortnight AS (
        PARTITION BY zone, clock ORDER BY delivery_day RANGE BETWEEN 14 PRECEDING AND 1 PRECEDING
    )
),
intervals AS (
    SELECT zone, delivery_day, start_utc, start_local, minutes, price, avg(middle) AS usual
    FROM medians
    WHERE known >= 7
    GROUP BY ALL
),
days AS (
    SELECT zone, delivery_day, avg(abs(price - usual)) AS departure, avg(abs(price)) AS height,
        list({start_utc: start_utc, start_local: start_local, minutes: minutes, price: price,
            usual: usual}) AS members
    FROM intervals
    GROUP BY zone, delivery_day
),
scaled AS (
    -- The second term keeps a cent from being a spike where prices have stood still.
    SELECT zone, delivery_day, members, greatest(
        quantile_cont(departure, 0.75) OVER half_year, 0.02 * median(height) OVER half_year
    ) AS scale
    FROM days
    WINDOW half_year AS (
        PARTITION BY zone ORDER BY delivery_day RANGE BETWEEN 182 PRECEDING AND 1 PRECEDING
    )
    QUALIFY count(*) OVER half_year >= 7
)
SELECT zone, delivery_day, start_utc, start_local, minutes, price, usual,
    sign(price - usual)::INTEGER AS sign, abs(price - usual) / scale AS statistic,
    price - usual AS departure
FROM (
    SELECT zone, delivery_day, scale, unnest(members, recursive := true)
    FROM scaled
    WHERE delivery_day >= since::DATE AND scale > 1e-9
)
WHERE abs(price - usual) > 3.8 * scale;
COMMENT ON MACRO TABLE stored.spikes_since IS 'The rows of spikes from this delivery day on';

CREATE VIEW spikes AS FROM stored.spikes_since(DATE '1900-01-01');
COMMENT ON VIEW spikes IS 'An interval whose price was far from its usual level';
COMMENT ON COLUMN spikes.zone IS 'The bidding zone';
COMMENT ON COLUMN spikes.delivery_day IS 'The day on the market''s clock';
COMMENT ON COLUMN spikes.start_utc IS 'When the interval starts';
COMMENT ON COLUMN spikes.start_local IS 'The same on the market''s clock';
COMMENT ON COLUMN spikes.minutes IS 'The interval''s length';
COMMENT ON COLUMN spikes.price IS 'The auction''s price';
COMMENT ON COLUMN spikes.usual IS 'The median price at that time of day on the 14 days before';
COMMENT ON COLUMN spikes.sign IS '1 above the usual price, -1 below';
COMMENT ON COLUMN spikes.statistic IS
    'The distance from usual, over that of a rough day of the half-year before; above 3.8';
COMMENT ON COLUMN spikes.departure IS 'price minus usual';

CREATE MACRO stored.spike_events_since(since) AS TABLE
WITH marked AS (
    SELECT *, start_utc + to_minutes(minutes) AS end_utc,
        start_utc IS DISTINCT FROM lag(end_utc) OVER (PARTITION BY zone, sign ORDER BY start_utc)
        AS is_first
    FROM stored.spikes_since(since)
),
numbered AS (
    SELECT *, sum(is_first::INTEGER) OVER (PARTITION BY zone, sign ORDER BY start_utc) AS event,
        (abs(departure), -epoch(start_utc)) AS extremity
    FROM marked
)
SELECT zone, min(delivery_day) AS delivery_day, min(start_utc) AS start_utc,
    min(start_local) AS start_local, max(end_utc) AS end_utc, sum(minutes)::INTEGER AS minutes,
    sign, arg_max(price, extremity) AS price, arg_max(usual, extremity) AS usual,
    max(statistic) AS statistic
FROM numbered
GROUP BY zone, sign, event;
COMMENT ON MACRO TABLE stored.spike_events_since IS
    'The events that the spikes from this delivery day on make up';

CREATE VIEW spike_events AS FROM stored.spike_events_since(DATE '1900-01-01');
COMMENT ON VIEW spike_events IS 'An unbroken run of a zone''s spikes in one direction';
COMMENT ON COLUMN spike_events.zone IS 'The bidding zone';
COMMENT ON COLUMN spike_events.delivery_day IS 'The day on which it starts';
COMMENT ON COLUMN spike_events.start_utc IS 'When its first interval starts';
COMMENT ON COLUMN spike_events.start_local IS 'The same on the market''s clock';
COMMENT ON COLUMN spike_events.end_utc IS 'When its last interval ends';
COMMENT ON COLUMN spike_events.minutes IS 'How long it lasts';
COMMENT ON COLUMN spike_events.sign IS '1 above the usual price, -1 below';
COMMENT ON COLUMN spike_events.price IS 'The price that lay furthest from its usual level';
COMMENT ON COLUMN spike_events.usual IS 'That level';
COMMENT ON COLUMN spike_events.statistic IS 'The largest statistic of its spikes';

CREATE VIEW shared_spike_events AS
WITH marked AS (
    SELECT *, coalesce(start_utc >= max(end_utc) OVER (
        PARTITION BY sign ORDER BY start_utc, zone ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ), true) AS is_first
    FROM main.spike_events
),
numbered AS (
    SELECT *, sum(is_first::INTEGER) OVER (PARTITION BY sign ORDER BY start_utc, zone) AS event
    FROM marked
)
SELECT min(delivery_day) AS delivery_day, min(start_utc) AS start_utc, max(end_utc) AS end_utc, sign,
    count(DISTINCT zone) AS zone_count, list(DISTINCT zone ORDER BY zone) AS zones,
    max(statistic) AS statistic
FROM numbered
GROUP BY sign, event
HAVING zone_count > 1;
COMMENT ON VIEW shared_spike_events IS
    'Spike events of several zones, in one direction, that overlap in a chain';
COMMENT ON COLUMN shared_spike_events.zone_count IS 'How many zones took part';
COMMENT ON COLUMN shared_spike_events.zones IS 'Their codes';
