from tests.importing.commands import shell  # noqa: F401
