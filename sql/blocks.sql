CREATE MACRO stored.is_peak(start_local) AS hour(start_local) BETWEEN 8 AND 19;
COMMENT ON MACRO stored.is_peak IS 'True from 08:00 to 20:00 on the market''s clock';

CREATE MACRO stored.day_minutes(day, clock) AS
    (epoch(timezone(clock, (day + 1)::TIMESTAMP)) - epoch(timezone(clock, day::TIMESTAMP))) / 60;
COMMENT ON MACRO stored.day_minutes IS 'The length of a day in a time zone: 23, 24 or 25 hours';

CREATE VIEW daily_prices AS
SELECT zone, delivery_day, avg(price) AS base,
    avg(price) FILTER (stored.is_peak(start_local)) AS peak,
    avg(price) FILTER (NOT stored.is_peak(start_local)) AS off_peak,
    min(price) AS lowest, max(price) AS highest, (sum(minutes) / 60)::DOUBLE AS hours,
    coalesce(sum(minutes) FILTER (price < -1e-9) / 60, 0)::DOUBLE AS negative_hours,
    bool_or(imputed) AS imputed
FROM main.prices
JOIN main.zones USING (zone)
GROUP BY zone, delivery_day, timezone
HAVING sum(minutes) = stored.day_minutes(delivery_day, timezone);
COMMENT ON VIEW daily_prices IS 'The mean prices of a whole day';
COMMENT ON COLUMN daily_prices.base IS 'The mean of all its 23, 24 or 25 hours';
COMMENT ON COLUMN daily_prices.peak IS 'The mean from 08:00 to 20:00, at weekends too';
COMMENT ON COLUMN daily_prices.off_peak IS 'The mean of the other hours';
COMMENT ON COLUMN daily_prices.lowest IS 'The lowest price';
COMMENT ON COLUMN daily_prices.highest IS 'The highest price';
COMMENT ON COLUMN daily_prices.hours IS 'The day''s length';
COMMENT ON COLUMN daily_prices.negative_hours IS 'How long the price was below zero';
COMMENT ON COLUMN daily_prices.imputed IS 'True if any of its prices was filled in';

CREATE VIEW weekly_prices AS
WITH split AS (
    SELECT *, CASE WHEN isodow(delivery_day) <= 5 THEN 12 ELSE 0 END AS peak_hours
    FROM main.daily_prices
)
SELECT zone, date_trunc('week', delivery_day)::DATE AS monday, count(*) AS days,
    sum(base * hours) / sum(hours) AS base,
    sum(peak * peak_hours) / nullif(sum(peak_hours), 0) AS peak,
    sum(base * hours - peak * peak_hours) / sum(hours - peak_hours) AS off_peak,
    bool_or(imputed) AS imputed
FROM split
GROUP BY ALL;
COMMENT ON VIEW weekly_prices IS 'The mean prices of a week, from the whole days that it has';
COMMENT ON COLUMN weekly_prices.monday IS 'The week''s first day';
COMMENT ON COLUMN weekly_prices.days IS '7 once the week is complete';
COMMENT ON COLUMN weekly_prices.base IS 'The mean of all hours';
COMMENT ON COLUMN weekly_prices.peak IS 'The mean from 08:00 to 20:00, Monday to Friday';
COMMENT ON COLUMN weekly_prices.off_peak IS 'The mean of the other hours, with the whole weekend';

CREATE VIEW daily_forecasts AS
SELECT zone, model, inputs, delivery_day, horizon, sum(price * minutes) / sum(minutes) AS base,
    sum(price * minutes) FILTER (stored.is_peak(start_local)) / 720 AS peak,
    sum(price * minutes) FILTER (NOT stored.is_peak(start_local))
        / (sum(minutes) - 720) AS off_peak,
    bool_and(in_time) AS in_time, max(rules) AS rules
FROM main.forecasts
JOIN main.zones USING (zone)
GROUP BY zone, model, inputs, delivery_day, horizon, timezone
HAVING sum(minutes) = stored.day_minutes(delivery_day, timezone);
COMMENT ON VIEW daily_forecasts IS 'The means of a current forecast of a whole day';
COMMENT ON COLUMN daily_forecasts.base IS 'The mean of all its 23, 24 or 25 hours';
COMMENT ON COLUMN daily_forecasts.peak IS 'The mean from 08:00 to 20:00, at weekends too';
COMMENT ON COLUMN daily_forecasts.off_peak IS 'The mean of the other hours';

CREATE VIEW weekly_forecasts AS
WITH days AS (
    SELECT *, delivery_day - horizon + 1 AS first_day,
        stored.day_minutes(delivery_day, timezone) AS length
    FROM main.daily_forecasts
    JOIN main.zones USING (zone)
    LEFT JOIN (SELECT zone, delivery_day, base AS actual FROM main.daily_prices WHERE NOT imputed)
        USING (zone, delivery_day)
)
SELECT zone, model, inputs, first_day, sum(base * length) / sum(length) AS base,
    if(count(actual) = 7, sum(actual * length) / sum(length), NULL) AS actual
FROM days
GROUP BY ALL
HAVING count(*) = 7;
COMMENT ON VIEW weekly_forecasts IS 'The mean of a current forecast over horizons 1 to 7';
COMMENT ON COLUMN weekly_forecasts.first_day IS 'The day of horizon 1; a Monday for the base week';
COMMENT ON COLUMN weekly_forecasts.base IS 'The mean forecast of all hours of the seven days';
COMMENT ON COLUMN weekly_forecasts.actual IS 'Their mean price, once all are known';
