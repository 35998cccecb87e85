"""Errors whose message is meant for the user, and is shown without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class DayaheadError(Exception):
    """A fault with a known cause, which the message names."""


class UsageError(DayaheadError):
    """A name, option or setting that cannot be accepted."""


class UnreadableError(DayaheadError):
    """A file or reply that cannot be understood. The message names it, the place and the cause."""


class DataError(DayaheadError):
    """The stored data cannot support what was asked."""


class ShortHistoryError(DataError):
    """The stored data will support it once there are more days."""


class WarehouseError(DayaheadError):
    """The warehouse cannot be opened or written."""


class LeakError(DayaheadError):
    """A model's forecast depends on more than what its gate knew."""


class QuarantineWarning(UserWarning):
    """Values of a DataFrame failed validation, and were left out."""


def unknown(kind: str, name: str, valid: Iterable[str], hint: str = "") -> UsageError:
    """The error for a misspelt name, which offers the nearest valid one."""
    by_folded = {choice.casefold(): choice for choice in valid}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0)
    suggestion = f" The nearest is '{by_folded[nearest[0]]}'." if nearest else ""
    return UsageError(f"Unknown {kind} '{name}'.{suggestion} {hint}".rstrip())
