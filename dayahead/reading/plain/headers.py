"""What a header says about its column. A header with any doubt in it names no series."""

import re
from functools import cache

from dayahead.errors import UsageError
from dayahead.markets.series import series_kind
from dayahead.markets.zones import Zone, builtin_zones
from dayahead.reading.plain.units import money_unit, power_unit, without_units


def _words_in(text: str) -> set[str]:
    return set(text.split())


_SYNONYMS = {
    "price": "prices preis preise prezzo prezzi prix precio prijs pris hinta cena lmp mcp rrp "
    "spotprice spotpreis spotpris strompreis börsenpreis elspot spot",
    "load": "demand consumption netzlast verbrauch stromverbrauch carico consommation",
    "forecast": "forecasts forecasted fc fcst prognosis prognose prediction predicted pred "
    "previsione prévision",
    "solar": "pv photovoltaic photovoltaics",
    "renewables": "renewable res vre",
    "generation": "gen production",
    "actual": "actuals real realised realized observed measured",
    "gas": "ttf nbp",
    "coal": "api2",
    "oil": "brent wti crude",
    "co2": "eua euas carbon",
    "da": "dayahead dam",
    "auction": "auktion",
}
_MEANING = {word: meaning for meaning, words in _SYNONYMS.items() for word in words.split()}
_NEUTRAL = _words_in("in of the and value hourly electricity power total grid system")
_OF_PRICES = _words_in("da actual auction market clearing zonal area epex wholesale energy")
_OF_FUELS = _words_in("price close settlement natural futures front month")
# Each series with the words that it needs and those that it allows.
_RULES: tuple[tuple[str, set[str], set[str]], ...] = (
    ("price", {"price"}, _OF_PRICES),
    ("exaa_price", {"exaa"}, _OF_PRICES | {"price"}),
    ("intraday_price", {"intraday", "price"}, {"auction", "continuous", "index", "average"}),
    ("load", {"load"}, {"actual"}),
    ("load_forecast", {"load", "forecast"}, {"da"}),
    ("wind", {"wind"}, {"actual", "generation"}),
    ("hydro", {"hydro"}, {"actual", "generation"}),
    ("wind_forecast", {"wind", "forecast"}, {"da", "generation"}),
    ("solar_forecast", {"solar", "forecast"}, {"da", "generation"}),
    ("renewables_forecast", {"renewables", "forecast"}, {"da", "generation"}),
    ("renewables_forecast", {"wind", "solar", "forecast"}, {"da", "generation"}),
    ("generation_forecast", {"generation", "forecast"}, {"da"}),
    *((fuel, {fuel}, _OF_FUELS) for fuel in ("gas", "coal", "oil", "co2")),
)
# Before "load forecast" may stand the forecaster's name, but not a word that changes the sense.
_NOT_A_NAME = _words_in(
    "residual net error errors week weekly month monthly year intraday current latest lag lagged "
    "min max minimum maximum peak mean delta diff deviation pump pumping log scaled normalized "
    "previous yesterday next old upper lower high low gas heat wind solar price actual"
)
_OTHER_AUCTIONS = _words_in(
    "exaa intraday ida ida1 ida2 ida3 idm id1 id3 continuous kontinuierlich kontinuierlicher "
    "imbalance balancing ausgleichsenergie rebap fcr afrr mfrr realtime rtm futures"
)
_EXCHANGES = _words_in("nord pool nordpool omie gme jepx entso entsoe e smard sdac")
_ROLES = {
    "zone": r"(bidding |price |market |delivery )?(zone|area|region)( code| id| name)?|bzn|zona",
    "country": r"(country|land|pays|paese|iso ?[23]?|map|eic)( code| name)?",
    "series": r"(series|variable|metric|indicator)( name)?",
    "unit": r"units?|currency",
    "minutes": r"minutes|resolution( code)?",
    "value": r"values?|wert|valore",
    "imputed": r"imputed",
    "forecasting": r"model|horizon|quantile|run id",
    "trading": r"open|high|low|close|vol|volume|change",
    "hour": r"((delivery|trading|opr|start|end) )?(hours?|hr|h|he|hb|stunde|ora|heure|hora|uur)"
    r"( (ending|beginning|of day|number|no|index|start|end))?( \d+ \d+)?",
    "period": r"((delivery|settlement|trading|time) )?(period|periodo|slot|interval|quarter|qh|mtu"
    r"|sp|isp|ptu|viertelstunde|時刻コード)( (number|no|index|id|hour))?",
    "issued": r"(forecast )?(issued?|issuance|vintage|as ?of)"
    r"( (at|on|date|datetime|time|timestamp))*|(date|time) (of issue|issued)",
    "minute": r"minutes?|min",
    "end": r"(.* )?(end|ending|to|until|bis|ende|fine?)( .*)?|he",
}
_CLOCK_WORDS = {"utc", "gmt", "cet", "cest", "eet", "eest", "local"}


def words(text: str) -> list[str]:
    plain = re.sub(r"day[\W_]*ahead", "da", without_units(text)).replace("co₂", "co2")
    plain = re.sub(r"intra[\W_]+day", "intraday", plain)
    return re.findall(r"[^\W_]+", plain)


def meanings(text: str) -> set[str]:
    return {_MEANING.get(word, word) for word in words(text)}


def has_role(header: str, role: str) -> bool:
    named = " ".join(word for word in words(header) if word not in _CLOCK_WORDS)
    return bool(re.fullmatch(_ROLES[role], named))


def recognise(header: str, zone: Zone) -> str | None:
    """The series that a header names beyond doubt."""
    if own := _own_name(header):
        return own
    said = meanings(header) - _NEUTRAL - _zone_words(zone)
    is_money = money_unit(header, "") is not None
    if is_money and said <= {"da"} and re.search("(?i)[km]wh", header):
        return "price"
    for series, needed, allowed in _RULES:
        extra = said - needed - allowed
        if not needed <= said or (extra and not _is_forecaster(series, extra)):
            continue
        # "Gas (MW)" is generation, and "Load (EUR)" a cost.
        is_power = series_kind(series).unit == "MW"
        if not (is_money if is_power else power_unit(header)):
            return series
    return None


def other_auctions(text: str, zone: Zone) -> set[str]:
    """The words that speak of another market than the day-ahead auction."""
    return meanings(
        re.sub(r"(?i)real[\W_]+time", "realtime", text)
    ) & _OTHER_AUCTIONS - _zone_words(zone)


def changes_sense(above: str, header: str) -> bool:
    """Whether a name above a header makes it something else, as "Residual" does to "Load"."""
    return bool((meanings(above) - meanings(header) - {"actual"}) & (_NOT_A_NAME | {"forecast"}))


def fits_price(above: str, zone: Zone) -> bool:
    return meanings(above) <= {"price"} | _NEUTRAL | _OF_PRICES | _EXCHANGES | _zone_words(zone)


def _own_name(header: str) -> str | None:
    name = header.strip().lower()
    try:
        series_kind(name)
    except UsageError:
        return None
    return header.strip() if name.startswith("flow_from_") else name


def _is_forecaster(series: str, extra: set[str]) -> bool:
    if series != "load_forecast" or len(extra) > 1:
        return False
    (word,) = extra
    return word.isalpha() and len(word) > 2 and word not in _NOT_A_NAME | _all_zone_words()


def _zone_words(zone: Zone) -> set[str]:
    written = re.findall(r"[^\W_]+", f"{zone.code} {zone.name}".lower())
    return set(written) - {word for _, needed, _ in _RULES for word in needed}


@cache
def _all_zone_words() -> frozenset[str]:
    return frozenset().union(*map(_zone_words, builtin_zones().values()))
