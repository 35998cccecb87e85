from tests.pipeline.intake.commands import shell  # noqa: F401
