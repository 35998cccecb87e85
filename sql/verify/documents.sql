-- Values name a document that the archive does not list
SELECT DISTINCT zone, series, document
FROM stored.revisions
ANTI JOIN main.documents USING (document)
