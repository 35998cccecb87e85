"""Units as headers write them, and as the warehouse keeps them."""

import re
from typing import NamedTuple

from dayahead.errors import UsageError
from dayahead.markets.money import DOLLARS

_SIGNS = {"€": "EUR", "euro": "EUR", "£": "GBP", "¥": "JPY", "円": "JPY", "yen": "JPY", "zł": "PLN"}
_CENTS = {"ct": "ct", "cent": "ct", "cents": "ct", "c": "ct", "p": "p", "öre": "öre", "øre": "øre"}
_CODES = (
    "eur|usd|gbp|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|hrk|rsd|uah|rub|jpy|aud|nzd|cad|brl|inr|cny"
    "|krw|sgd|mxn|zar"
)
_PER = {
    "mwh": "MWh",
    "kwh": "kWh",
    "gj": "GJ",
    "mmbtu": "MMBtu",
    "therm": "therm",
    "bbl": "bbl",
    "barrel": "bbl",
    "tco2": "t",
    "tonne": "t",
    "ton": "t",
    "t": "t",
}
_START, _END = r"(?<![^\W\d_])", r"(?![^\W_])"
_CURRENCY = rf"[€£¥円$]|{_START}(?:{_CODES}|euro|yen|zł)"
# Cents and unlisted currencies count only in full, since "PT" is Portugal and not pence a tonne.
_OTHER = rf"{_START}(?:cents?|[^\W\d_]{{1,3}})(?=[ _]*(?:/|per)[ _]*(?:[km]wh|therm))"
_MONEY_PER = re.compile(
    rf"(?P<currency>{_CURRENCY}|{_OTHER}|{_START}(?:ct|cent)(?=s?[ _]*kwh))s?"
    rf"[ _]*(?:/|per|pro)?[ _]*(?P<per>{'|'.join(_PER)}){_END}"
)
_MONEY = re.compile(rf"(?P<currency>{_CURRENCY})(?![^\W\d_])")
_POWER = re.compile(rf"{_START}(?P<prefix>[kmgt])w(?P<energy>h?){_END}(?P<hourly> ?/ ?h\b)?")
_ENERGY = re.compile(r"(?i)([kmgt]wh|mmbtu)(?:(?:r|el?)(?![a-z]))?")  # also MWhe and MWHr
_MEGAWATTS = {"k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}


class PowerUnit(NamedTuple):
    name: str
    size: float  # in MW or MWh
    is_energy: bool  # for each interval


MEGAWATTS = PowerUnit("MW", 1.0, False)


def spaced(text: str) -> str:
    """In lower case, with the words of SpotPriceEUR set apart."""
    text = _ENERGY.sub(lambda unit: f" {unit[1].lower()} ", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text)
    return " ".join(text.lower().split())


def without_units(text: str) -> str:
    return _POWER.sub(" ", _MONEY.sub(" ", _MONEY_PER.sub(" ", spaced(text))))


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit or a time zone and nothing else."""
    return not re.sub(r"utc|gmt|ces?t|\bin\b|[\W_]", "", without_units(text))


def money_unit(text: str, usual: str) -> str | None:
    """Such as "EUR/MWh". What the text leaves out comes from the `usual` unit."""
    usual_currency, _, usual_per = usual.partition("/")
    # One header may serve several series, as "Price (EUR/MWh, EUR/tCO2)" does.
    matches = sorted(_MONEY_PER.finditer(spaced(text)), key=lambda m: _PER[m["per"]] != usual_per)
    match = matches[0] if matches else _MONEY.search(spaced(text))
    if not match:
        return None
    written = match["currency"]
    if written == "$":
        currency = usual_currency if usual_currency in DOLLARS.values() else "USD"
    else:
        currency = (_SIGNS | _CENTS).get(written, written.upper())
    per = _PER[match["per"]] if match.re is _MONEY_PER else usual_per
    return f"{currency}/{per}" if per else currency


def power_unit(text: str) -> PowerUnit | None:
    match = _POWER.search(_MONEY_PER.sub(" ", spaced(text)))
    if not match:
        return None
    prefix = match["prefix"]
    is_energy = bool(match["energy"]) and not match["hourly"]
    name = (prefix if prefix == "k" else prefix.upper()) + "W" + "h" * is_energy
    return PowerUnit(name, _MEGAWATTS[prefix], is_energy)


def check_unit(text: str) -> str:
    """The user's --unit, in the warehouse's spelling."""
    if match := _MONEY_PER.fullmatch(spaced(text)):
        return money_unit(match[0], "") or text
    raise UsageError(
        f"--unit takes a currency per quantity, such as EUR/MWh, not {text!r}. For a plain "
        "table's load or generation it takes such as GW."
    )


def is_power_unit(text: str) -> bool:
    return bool(_POWER.fullmatch(spaced(text)))
