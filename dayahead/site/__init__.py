"""The read-only site: a front page, the reports, a JSON API and feeds. It writes nothing."""
