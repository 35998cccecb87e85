-- A series has more than one unit
SELECT zone, series FROM stored.revisions GROUP BY ALL HAVING count(DISTINCT unit) > 1
