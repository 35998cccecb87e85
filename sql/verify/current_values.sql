-- An interval does not have exactly one current value, its newest revision
SELECT zone, series, start_utc, minutes
FROM stored.revisions
GROUP BY ALL
HAVING count_if(is_current) != 1 OR NOT arg_max(is_current, revision) OR max(revision) != count(*)
