CREATE VIEW jump_days AS
SELECT zone, model, delivery_day, bool_or(cojump) AS cojump, count(*) FILTER (sign > 0) AS upward,
    count(*) FILTER (sign < 0) AS downward, max(statistic) AS statistic,
    list(strftime(start_local, '%H:%M') ORDER BY start_utc) AS starts
FROM main.jumps
GROUP BY ALL;
COMMENT ON VIEW jump_days IS 'A day with at least one jump';
COMMENT ON COLUMN jump_days.upward IS 'The intervals that jumped up';
COMMENT ON COLUMN jump_days.downward IS 'The intervals that jumped down';
COMMENT ON COLUMN jump_days.statistic IS 'The day''s largest Lee-Mykland statistic';
COMMENT ON COLUMN jump_days.starts IS 'When the jumps start, on the market''s clock';

CREATE VIEW cojump_days AS SELECT * EXCLUDE (cojump) FROM main.jump_days WHERE cojump;
COMMENT ON VIEW cojump_days IS 'A day with jumps in at least two different hours';

CREATE VIEW shared_jump_days AS
SELECT delivery_day, model, count(*) AS zone_count, list(zone ORDER BY zone) AS zones,
    count(*) FILTER (cojump) AS cojump_count
FROM main.jump_days
GROUP BY delivery_day, model
HAVING count(*) > 1;
COMMENT ON VIEW shared_jump_days IS 'A day on which one model found jumps in several zones';
COMMENT ON COLUMN shared_jump_days.zone_count IS 'How many zones jumped';
COMMENT ON COLUMN shared_jump_days.zones IS 'Their codes';
COMMENT ON COLUMN shared_jump_days.cojump_count IS 'In how many of them it is a cojump day';
