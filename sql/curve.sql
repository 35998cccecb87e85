CREATE MACRO stored.true_minutes(minutes, day, clock) AS
    CASE WHEN minutes = 1440 THEN stored.day_minutes(day, clock)::INTEGER ELSE minutes END;
COMMENT ON MACRO stored.true_minutes IS 'An interval''s length; a whole day is stored as 1440';

CREATE MACRO stored.usual_place(model) AS CASE split_part(model, ':', 1)
    WHEN 'ensemble' THEN 1 WHEN 'arx-j-cj' THEN 2 WHEN 'bagging' THEN 3 WHEN 'lasso' THEN 4
    WHEN 'naive' THEN 6 WHEN 'persistence' THEN 7 ELSE 5
END;
COMMENT ON MACRO stored.usual_place IS
    'The order of models where no settings give one: the daily ones, any other, the baselines';

CREATE VIEW stored.auction_ends AS
SELECT zone, timezone, unit, last_day,
    last_start + to_minutes(stored.true_minutes(minutes, last_day, timezone)) AS until_utc
FROM (
    SELECT zone, max(unit) AS unit, max(delivery_day) AS last_day, max(start_utc) AS last_start,
        arg_max(minutes, start_utc) AS minutes
    FROM stored.prices
    WHERE NOT imputed
    GROUP BY zone
)
JOIN main.zones USING (zone);
COMMENT ON VIEW stored.auction_ends IS 'How far a zone''s published prices reach';
COMMENT ON COLUMN stored.auction_ends.last_day IS 'The day of the last one';
COMMENT ON COLUMN stored.auction_ends.until_utc IS 'When it ends';

-- A forecast carries no unit. One that is older than every stored price was made from others, as
-- before a change of currency. A fit is as new as its gate, or as its writing if that came first.
CREATE VIEW stored.curve_fits AS
SELECT zone, model, inputs, first_day, run_id, origin, written_at AS issued_at, notes, timezone,
    until_utc, scheduled.place IS NULL AS is_unlisted,
    timezone(timezone, least(gate_utc, written_at))::DATE AS issue_day,
    coalesce(scheduled.place, stored.usual_place(model)) AS place
FROM stored.recalibrations
JOIN stored.auction_ends USING (zone)
JOIN (
    SELECT zone, min(first_seen) AS priced_since FROM stored.revisions
    WHERE series = 'price' GROUP BY zone
) USING (zone)
LEFT JOIN stored.scheduled_models AS scheduled USING (zone, model)
WHERE inputs <> 'published' AND first_day BETWEEN last_day - 6 AND last_day + 8
    AND written_at >= priced_since;
COMMENT ON VIEW stored.curve_fits IS 'A fit whose forecast may follow the published prices';
COMMENT ON COLUMN stored.curve_fits.issued_at IS 'When the forecast was written';
COMMENT ON COLUMN stored.curve_fits.is_unlisted IS 'True unless the zone''s settings list the model';
COMMENT ON COLUMN stored.curve_fits.issue_day IS 'The day whose knowledge it has';
COMMENT ON COLUMN stored.curve_fits.place IS 'The model''s place, among listed or unlisted ones';

CREATE VIEW stored.curve_forecasts AS
SELECT zone, delivery_day, start_utc,
    stored.true_minutes(minutes, delivery_day, timezone) AS minutes, price, model, fits.inputs,
    horizon, fits.origin, issued_at, notes, first_day, run_id
FROM stored.forecasts
JOIN stored.curve_fits AS fits USING (zone, model, first_day, run_id)
WHERE is_current AND start_utc + to_minutes(stored.true_minutes(minutes, delivery_day, timezone))
    > until_utc
QUALIFY rank() OVER (
    PARTITION BY zone, delivery_day
    ORDER BY is_unlisted, issue_day DESC, place, model, fits.inputs = 'gate', horizon DESC, run_id
) = 1;
COMMENT ON VIEW stored.curve_forecasts IS
    'The one forecast that price_curve takes for an interval after the published prices';

-- For days that have no forecast and lie before one: the rest of the last day as it was repaired,
-- and then its last 24 hours over and over.
CREATE VIEW stored.curve_fillers AS
SELECT zone, timezone(timezone, shifted)::DATE AS delivery_day, shifted AS start_utc,
    stored.true_minutes(minutes, delivery_day + days, timezone) AS minutes, price
FROM (
    SELECT *, CASE WHEN minutes = 1440 THEN timezone(timezone, start_local + to_days(days))
        ELSE start_utc + to_hours(24 * days) END AS shifted
    FROM (
        SELECT zone, timezone, until_utc, delivery_day, start_utc, start_local, minutes, price,
            unnest(range(9))::INTEGER AS days
        FROM stored.prices
        JOIN stored.auction_ends USING (zone)
        WHERE delivery_day BETWEEN last_day - 1 AND last_day AND (
            (minutes = 1440 AND delivery_day = last_day)
            OR start_utc >= timezone(timezone, (last_day + 1)::TIMESTAMP) - to_hours(24)
        )
    )
)
WHERE shifted >= until_utc;
COMMENT ON VIEW stored.curve_fillers IS 'A stand-in for an interval after the published prices';

CREATE VIEW stored.curve_ahead AS
WITH offered AS (
    SELECT forecasts.*, prices AS percentiles
    FROM stored.curve_forecasts AS forecasts
    LEFT JOIN stored.quantiles USING (zone, model, first_day, run_id, start_utc)
    UNION ALL BY NAME
    FROM stored.curve_fillers
)
SELECT * FROM offered
QUALIFY model IS NOT NULL OR (
    count(model) OVER (PARTITION BY zone, delivery_day) = 0
    AND delivery_day < max(delivery_day) FILTER (model IS NOT NULL) OVER (PARTITION BY zone)
);
COMMENT ON VIEW stored.curve_ahead IS 'A forecast of price_curve, or a stand-in before one';
COMMENT ON COLUMN stored.curve_ahead.percentiles IS 'The percentiles 1 to 99';

CREATE VIEW stored.curve AS
WITH pieces AS (
    SELECT zone, delivery_day, start_utc, minutes, price, imputed FROM stored.prices
    UNION ALL BY NAME
    SELECT *, model IS NULL AS imputed, true AS is_ahead FROM stored.curve_ahead
),
-- A forecast interval in which the published prices end is cut into the quarter-hours that are left.
joined AS (
    SELECT pieces.*, timezone, unit, is_ahead AND start_utc < until_utc AS is_cut, until_utc
    FROM pieces
    JOIN stored.auction_ends USING (zone)
    WHERE is_ahead OR start_utc < until_utc
),
cut AS (
    SELECT * REPLACE (
        to_timestamp(epoch(start_utc) + 60 * unnest(CASE WHEN is_cut
            THEN range(((epoch(until_utc) - epoch(start_utc)) / 60)::INTEGER, minutes, 15)
            ELSE [0] END)) AS start_utc,
        CASE WHEN is_cut THEN 15 ELSE stored.true_minutes(minutes, delivery_day, timezone) END
            AS minutes
    )
    FROM joined
)
SELECT zone, start_utc, minutes, price,
    CASE WHEN imputed OR is_ahead THEN 'forecast' ELSE 'auction' END AS kind,
    unit, delivery_day, timezone(timezone, start_utc) AS start_local,
    imputed, model, inputs, horizon, origin, issued_at, run_id, first_day, notes, percentiles
FROM cut;
COMMENT ON VIEW stored.curve IS 'An interval of price_curve, with all that is known of its forecast';
COMMENT ON COLUMN stored.curve.price IS 'The auction''s price, or the forecast';
COMMENT ON COLUMN stored.curve.kind IS 'auction for a published price; forecast for any other';
COMMENT ON COLUMN stored.curve.imputed IS
    'True if no model made this forecast: it fills a gap, from the prices around it';
COMMENT ON COLUMN stored.curve.inputs IS 'gate, or afternoon if it knew the next day''s prices';
COMMENT ON COLUMN stored.curve.origin IS 'daily, afternoon or backfill: the flow that made it';

CREATE VIEW price_curve AS
SELECT zone, start_utc, minutes, price, kind, unit, delivery_day, start_local,
    percentiles[5] AS p05, percentiles[25] AS p25, percentiles[75] AS p75, percentiles[95] AS p95,
    imputed, model, inputs, horizon, origin, issued_at, len(notes) > 0 AS degraded, run_id
FROM stored.curve;
COMMENT ON VIEW price_curve IS
    'An interval of one series: the auction''s prices as far as they are known, then the newest forecast';
COMMENT ON COLUMN price_curve.p05 IS 'The bottom of the 90% band, where the model gives one';
COMMENT ON COLUMN price_curve.p25 IS 'The bottom of the 50% band';
COMMENT ON COLUMN price_curve.p75 IS 'The top of the 50% band';
COMMENT ON COLUMN price_curve.p95 IS 'The top of the 90% band';
COMMENT ON COLUMN price_curve.degraded IS 'True if it was made from less than was asked';
