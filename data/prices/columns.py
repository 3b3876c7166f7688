"""What the headings of a price table mean."""

import re
from collections.abc import Sequence

from data.files.cells import InputCell
from data.files.headers import Heading, one_line

ADJUSTED, REDEMPTION, ISSUE = "adjusted price", "redemption price", "issue price"
DISTRIBUTION, EX_DATE, SPLIT = "distribution", "ex-date", "split"
CURRENCY, FUND = "currency", "fund"
HARMLESS, NO_PRICE = "harmless", "no price"
# The first that a file has is taken.
PRICES = (ADJUSTED, "nav", "close", REDEMPTION, "price", "last", "value")
# Of two columns with one meaning, the one whose name comes first here is taken.
PLAIN_NAMES = (
    *("adj_close", "adjclose", "adj._close", "adjusted_close", "adjusted_price", "total_return"),
    *("nav", "close", "close/last", "schlusskurs", "schluss", "price", "kurs", "preis"),
    *("rücknahmepreis", "rechenwert", "last", "zuletzt", "value", "wert", "level"),
)

_CODES = (
    "EUR|USD|CHF|GBP|GBX|GBp|JPY|CAD|AUD|NZD|SEK|NOK|DKK|ISK|PLN|CZK|HUF|RON|BGN|TRY|RUB|CNY|CNH"
    "|HKD|SGD|TWD|KRW|INR|ILS|ZAR|BRL|MXN"
)
_SIGNS = {
    "€": "EUR",
    "Euro": "EUR",
    "US$": "USD",
    "$": "USD",
    "Dollar": "USD",
    "£": "GBP",
    "¥": "JPY",
    "Franken": "CHF",
}
_CURRENCY = re.compile(
    rf"(?<![A-Za-z])(?:{_CODES}|Euro(?=\)|$)|Dollar|Franken)(?![A-Za-z])|US\$|[€$£¥]"
)
_FILLERS = re.compile(
    rf"\b(?:{_CODES.lower()}|euro|(?:us )?dollar|franken|in|(?:per|je|pro) (?:share|unit"
    r"|anteil|stück)|\d|un(?:adjusted|bereinigt\w*)|split ?(?:adjusted|bereinigt)"
    r"|(?:(?:dividend|distribution|aussch)\w* )?(?:not|nicht) (?:adjusted|bereinigt|reinvest\w*))\b"
)
_DATES = (
    *("date", "datum", "day", "tag", "month", "monat", "datetime", "timestamp"),
    *("(?:price|nav|valuation) date", "stichtag", "kursdatum", "as (?:of|at)(?: date)?", "per"),
    "(?:bewertungs|preis|handels|börsen)(?:tag|datum|stichtag)",
    "(?:trade|trading|dealing|pricing|effective) (?:date|day)",
)
_MEANINGS = {
    ADJUSTED: r"adj(?:usted)? ?(?:close|price|nav)|(?:nav )?total return(?: index| nav)?"
    r"|(?:nav|price|kurs|preis|anteils?wert) (?!.*\b(?:not|non|no|nicht|ohne|without|excl?\w*)\b)"
    r"(?:\w+ )*(?:reinvest\w*|bereinigt|adjusted)(?: \w+)?"
    r"|(?:reinvested|bereinigter) (?:nav|price|kurs|preis)",
    "nav": r"(?:fund )?nav(?: price)?|net asset value(?: nav)?|nettoinventarwert(?: nav| niw)?|niw",
    "close": r"close(?: last)?|schluss(?:kurs)?|closing price|close price",
    REDEMPTION: r"r(?:ü|ue)cknahme(?:preis|kurs|wert)?|redemption(?: price)?|bid(?: price)?",
    "price": r"price|kurs|preis|rechenwert|anteils?(?:preis|wert)|fondspreis|(?:share|unit) price"
    r"|errechneter wert",
    "last": r"last(?: price)?|zuletzt|letzter(?: kurs)?",
    "value": r"value|wert|level|index ?(?:level|stand|value)",
    ISSUE: r"ausgabe(?:preis|kurs)?|(?:issue|offer|offering|ask|subscription)(?: price)?"
    r"|brief(?:kurs)?",
    DISTRIBUTION: r"(?:ex |total |cash |gross |income )?(?:distribution|dividend"
    r"|div)s?(?: amount| paid)?"
    r"|(?:ertrags|brutto|gesamt)?aussch(?:ü|ue)ttung(?:en|sbetrag)?|dividenden?"
    r"|capital gains?|payout",
    EX_DATE: r"ex (?:dividend |div )?(?:date|tag|datum)|extag",
    SPLIT: r"(?:stock |share )?splits?(?: factor| ratio| coefficient)?",
    CURRENCY: r"(?:(?:fund|nav|price|base|share class) )?(?:currency|ccy)(?: code)?"
    r"|(?:fonds|basis|anteilklassen)?w(?:ä|ae)hrung|whg",
    FUND: r"isin|wkn|ticker|symbol",
    NO_PRICE: r"(?:daily |monthly )?(?:nav )?(?:returns?|change|yield)|(?:tages"
    r"|monats)?rendite"
    r"|(?:ver)?änderung|volume|vol|(?:fonds)?volumen|umsatz|fondsvermögen|(?:total )?net assets|aum"
    r"|shares outstanding|(?:dividend|distribution) yield|ausschüttungsrendite",
    HARMLESS: r"open|high|low|er(?:ö|oe)ffnung(?:skurs)?|erster|(?:tages)?(?:hoch|tief)"
    r"|stücke?|name"
    r"|zwischengewinn|aktiengewinn|non fv nav",
}
MAY_BE_PAID = re.compile(r"aussch[üu]|distribut|dividend|ertr[aä]e?g|income|coupon", re.IGNORECASE)
BENCHMARK = re.compile(r"benchmark|vergleichs|referenz|reference index", re.IGNORECASE)


def _words(text: str) -> str:
    return " ".join(_FILLERS.sub(" ", " ".join(re.findall(r"[^\W_]+", text.casefold()))).split())


def date_column(row: Sequence[InputCell]) -> int | None:
    names = [_words(re.sub(r"\(.*\)", "", one_line(cell))) for cell in row]
    return next(
        (at for one in _DATES for at, name in enumerate(names) if re.fullmatch(one, name)), None
    )


def meaning(heading: Heading) -> str | None:
    """Return the meaning of a heading's lowest cell that has one. An issue price anywhere wins."""
    texts = [*reversed(heading), " ".join(heading)]
    found = [
        name
        for text in map(_words, texts)
        for name, one in _MEANINGS.items()
        if re.fullmatch(one, text)
    ]
    if ISSUE in found:
        return ISSUE
    if found and found[0] in (*PRICES, DISTRIBUTION) and any("%" in text for text in heading[-1:]):
        return NO_PRICE if found[0] in PRICES else None
    return found[0] if found else None


def owner(heading: Heading) -> Heading:
    """Return the cells that say whose price it is, such as a fund's name above NAV."""
    return tuple(text for text in heading if _words(text) and not meaning((text,)))


def is_amount(heading: Heading) -> bool:
    return _words("".join(heading[-1:])) in ("betrag", "amount")


def is_currency(text: str) -> bool:
    return bool(_CURRENCY.fullmatch(text))


def currencies_in(text: str) -> set[str]:
    return {_SIGNS.get(found, found.upper()) for found in _CURRENCY.findall(text)}
