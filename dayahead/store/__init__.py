"""The warehouse: table definitions, atomic writes, the catalogue and migrations."""
