"""The pages for people: the front page, the reports, and the API's description."""
