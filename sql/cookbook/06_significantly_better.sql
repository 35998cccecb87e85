-- Which models beat which, by more than luck? Run `dayahead evaluate` first.
SELECT model, list(other ORDER BY other) FILTER (dm_p_value < 0.05) AS beats
FROM evaluation_tests
WHERE zone = 'DEMO' AND target = 'price' AND inputs = 'gate' AND horizon = 1 AND slot = 'all'
GROUP BY model;
