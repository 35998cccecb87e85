CREATE VIEW main.releases AS FROM stored.releases;
COMMENT ON VIEW main.releases IS 'A value that the command release took out of quarantine';
