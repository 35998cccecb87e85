"""Units of price, and which of them differ only by a factor."""

DOLLARS = {"US": "USD", "AU": "AUD", "NZ": "NZD", "CA": "CAD", "SG": "SGD"}
_PER_MWH = {"MWh": 1, "kWh": 1000}
_CROWNS = {"DK": "DKK", "NO": "NOK"}


def currency_of(unit: str, country: str | None) -> str:
    """A name that all units of one currency share, such as ct/kWh and EUR/MWh."""
    return _standard(unit, country)[0]


def factor(unit: str, wanted: str, country: str | None) -> float:
    """By what a price is multiplied to give it in another unit of its currency."""
    return _standard(unit, country)[1] / _standard(wanted, country)[1]


def _standard(unit: str, country: str | None) -> tuple[str, float]:
    """The unit in whole money, and per MWh if it is per energy; and the factor that leads there."""
    money, slash, per = unit.partition("/")
    hundredths = {
        "ct": DOLLARS.get(country or "", "EUR"),
        "p": "GBP",
        "öre": _CROWNS.get(country or "", "SEK"),
        "øre": _CROWNS.get(country or "", "øre"),
    }
    size = _PER_MWH.get(per, 1) / (100 if money in hundredths else 1)
    return f"{hundredths.get(money, money)}{slash}{'MWh' if per in _PER_MWH else per}", size
