"""The ways in which asking a source can end without data. Each calls for a different reaction."""

from typing import ClassVar

from dayahead.errors import DayaheadError


class SourceError(DayaheadError):
    """The message reads "<source> <headline>: <detail>. <advice>"."""

    # Whether asking again later can help without anybody changing anything.
    transient: ClassVar[bool] = False
    headline: ClassVar[str] = "gave no data"
    advice: ClassVar[str] = ""

    def __init__(self, source: str, detail: str) -> None:
        super().__init__(source, detail)
        self.source = source
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.source} {self.headline}: {self.detail.rstrip('.')}. {self.advice}".rstrip()


class NotYetPublished(SourceError):
    transient = True
    headline = "has not yet published"


class Outage(SourceError):
    transient = True
    headline = "is unavailable"
    advice = "This looks like an outage; a later run catches up."


class BadCredentials(SourceError):
    headline = "rejected the credentials"


class MissingCredentials(SourceError):
    headline = "needs an account"


class UnknownShape(SourceError):
    headline = "answered in an unknown shape"
    advice = "The service may have changed. Nothing from this reply was stored as a value."


class OutsideFreeWindow(SourceError):
    headline = "was asked for days outside the free window"
    advice = "Take older days from another source, or import them."
