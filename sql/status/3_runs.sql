-- Latest runs
SELECT strftime(started_at, '%Y-%m-%d %H:%M') AS started_utc, origin, zone, model,
    days_done || '/' || days_planned AS days,
    CASE
        WHEN error IS NOT NULL THEN 'failed: ' || error
        WHEN days_done < days_planned THEN 'running or interrupted'
        ELSE 'done'
    END AS state
FROM main.runs
ORDER BY started_at DESC
LIMIT 10
