"""Country names and ISO codes.

The names and codes are country_converter's. Its patterns are not used: they match parts of a text, and so take
"Rest of China" for China.
"""

import csv
import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

# Other names in common use, and the forms that statistical offices print.
_OTHER_NAMES = {
    "ARE": "UAE",
    "BOL": "Bolivia (Plurinational State of)",
    "BRN": "Brunei",
    "CHN": "China, mainland; Mainland China; PRC; PR China",
    "CIV": "Ivory Coast",
    "COD": "Congo, Dem. Rep.; Congo-Kinshasa; DRC",
    "COG": "Congo; Congo-Brazzaville",
    "CPV": "Cape Verde",
    "EGY": "Egypt, Arab Rep.",
    "FSM": "Micronesia",
    "GBR": "Great Britain; Britain",
    "GUF": "French Guyana",
    "HKG": "Hong Kong, China; Hong Kong SAR, China",
    "IRN": "Iran, Islamic Rep.",
    "KGZ": "Kyrgyzstan; Kyrgyz Republic",
    "KOR": "Korea",
    "LAO": "Lao PDR",
    "MAC": "Macao; Macau; Macao, China; Macao SAR, China",
    "MKD": "Macedonia; The former Yugoslav Republic of Macedonia",
    "MMR": "Burma",
    "NLD": "Holland",
    "NRU": "Naoero",
    "PRI": "Puerto Rico (US)",
    "PRK": "Korea, Dem. People's Rep.; DPRK",
    "PSE": "West Bank and Gaza",
    "SOM": "Somalia, Fed. Rep.",
    "SWZ": "Swaziland",
    "TLS": "East Timor",
    "TUR": "Turkey",
    "TWN": "Chinese Taipei; Taiwan, China; Taiwan, Province of China",
    "VAT": "Holy See",
    "VEN": "Venezuela, RB",
    "VIR": "Virgin Islands (U.S.)",
    "VNM": "Viet Nam",
}
_ABBREVIATIONS = {"rep": "republic", "dem": "democratic", "st": "saint"}
_SMALL_WORDS = {"the", "of", "and"}


def country_codes(names: Iterable[str]) -> dict[str, str | None]:
    """The ISO3 code for each name, ISO2 or ISO3 code; None for anything that is not exactly one country."""
    return {name: country_code(name) for name in names}


def country_code(name: str) -> str | None:
    """The ISO3 code for one name or code."""
    return _known().get(_words(name))


def country_name(label: str) -> str:
    """The short name that an ISO3 code stands for. Any other label is returned as it is."""
    return _countries()[label]["name_short"] if label in _countries() else label


def _words(name: str) -> tuple[str, ...]:
    """A name's words without accents, punctuation or order, so that "Korea, Rep." is "Republic of Korea"."""
    plain = re.sub("[\u0300-\u036f.'’]", "", unicodedata.normalize("NFKD", name).casefold())
    words = [_ABBREVIATIONS.get(word, word) for word in re.split(r"[\s,()&_-]+", plain) if word]
    # On its own, AND is Andorra.
    return tuple(sorted(word for word in words if word not in _SMALL_WORDS or len(words) == 1))


@cache
def _countries() -> dict[str, dict[str, str]]:
    # The table is read directly: country_converter 1.3's own loader fails under pandas 3.1.
    text = (files("country_converter") / "country_data.tsv").read_text(encoding="utf-8")
    rows = csv.DictReader(text.splitlines(), delimiter="\t")
    return {row["ISO3"]: row for row in rows if row["ISO3"] and not row["obsolete"]}


@cache
def _known() -> dict[tuple[str, ...], str | None]:
    known: dict[tuple[str, ...], str | None] = {}
    for code, country in _countries().items():
        names = [code, *re.findall("[A-Z]{2}", country["ISO2"]), country["name_short"], country["name_official"]]
        for words in filter(None, map(_words, names + _OTHER_NAMES.get(code, "").split(";"))):
            known[words] = code if known.get(words, code) == code else None
    return known
