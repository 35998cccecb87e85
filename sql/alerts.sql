CREATE VIEW alerts AS FROM stored.alerts;
COMMENT ON VIEW alerts IS 'A problem that a scheduled run found';
