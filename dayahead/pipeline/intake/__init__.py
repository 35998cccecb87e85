"""Taking data in: imports and downloads, archived, validated, stored and cleaned."""
