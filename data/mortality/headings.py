"""What the heading of a column in a mortality file says, in one row or in several."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal, NamedTuple

from data.files.headers import Heading, scale_of, without_scale
from data.mortality.columns import FORMS, ORDERS, SEX_NAMES, Quantity, RateColumn, plain
from engine.life.table import Sex

VARIANTS = {"aggregate", "select", "group", "individual", "smoker", "nonsmoker"}
_LOADING = r"(?:a_)?(?:safety_|sicherheits)?(?:zuschl[aä]ge?n?|abschl[aä]ge?n?|margins?|loadings?)"
# Each way of writing a thing is replaced by one standard word, in this order.
_SPELLINGS = {
    r"(q[xyu]?)(\d{4})(g?)": r"\1_\2_\3",
    r"(q[xyu]_\d{4})_g": r"\1_group",
    r"(q|qbar|[ldpetmacnsr])_([xy])": r"\1\2",
    r"q(?:bar|quer)([xy]?)": r"q\1_loaded",
    r"(q[xy]?|trend)([mfwu])": r"\1_\2",
    r"(start|target|ziel)trend": r"\1_trend",
    r"ziel": "target",
    r"trend_f_[xy]": "trend",
    # The year in a table's name is not its base year.
    r"(dav|avö|avoe)_\d{4}": r"\1",
    r"\d{4}_(?:basisjahr|base_year)_(\d{4})|(?:basisjahr|base_year)_(\d{4})": r"\1\2",
    r"(?:1|i|erster?)_?ord(?:nung|er)?|1_o": "1st",
    r"(?:2|ii|zweiter?)_?ord(?:nung|er)?|2_o": "2nd",
    rf"(?:ohne|without|excl|exkl)_{_LOADING}|unloaded|best_estimate": "2nd",
    rf"(?:mit|with|incl|inkl|including)_{_LOADING}": "loaded",
    rf"{_LOADING}_\d\d?": "",
    r"(?:sterbe|todes(?:fall)?)wahrscheinlichkeit(?:en)?|sterblichkeit(?:en)?|rates?": "q",
    r"probabilit(?:y|ies)_of_(?:dying|death)|(?:death|mortality)_probabilit(?:y|ies)": "q",
    r"non_smokers?|nichtraucher": "nonsmoker",
    r"raucher|smokers": "smoker",
    r"aggregat(?:tafel)?": "aggregate",
    r"selektion(?:stafel)?": "select",
    r"gruppen?": "group",
    r"einzel": "individual",
    r"(\d{4})_(?:bis_|to_)?(?:\d\d|\d{4})": r"\1",
    r"(?:vom|im|at)_(?:alter|age)_x(?:_(?:bis|to)(?:_unter)?_x_1)?": "",
}
_PATTERNS = [(re.compile(rf"(?<![^_])(?:{old})(?![^_])"), new) for old, new in _SPELLINGS.items()]
_RATES = {"q", "qx", "qy", "qu"}
_PLAIN_FILLERS = {"in", "order", "start", "death", "mortality", "target"}
_FILLERS = _PLAIN_FILLERS | {
    *("loaded", "ziffer", "geschlecht"),
    *("sex", "sterbetafel", "tafel", "life", "table", "census", "period", "periodensterbetafel"),
    *("allgemeine", "einjährige", "basistafel", "basis", "der", "für", "of", "for"),
}
# Quantities that follow from the rates or describe their source, and so cannot change a result.
_HARMLESS = re.compile(
    r"[ldpetmacnsr][xy]|[lde]|\w*überlebend\w*|überlebensw\w*|surviv\w*|\w*storbene|sterbefälle|tote"
    r"|deaths|dying|\w*lebenserwartung|expectancy|expectation|exposures?|bevölkerung|population"
    r"|count|anzahl|\w*durchlebt\w*|durchlebende|lived|ratio|verhältnis|differen\w*|error|\w*fehler"
    r"|confidence|konfidenz\w*|\w*barwert\w*|comments?|notes?|kommentar|bemerkung\w*|anmerkung\w*"
    r"|remarks?|source|quelle|flags?"
)
# These may change the rates, whatever their cells look like.
MAY_MATTER = re.compile(
    r"trend|improve|verbesser|projek|project|lambda|λ|\bf ?_?\d?\(|fa[ck]tor|[zb]u?schl[aä]g"
    r"|loading|margin|shift|verschieb",
    re.IGNORECASE,
)
# "Zuschlag 34 %" names no unit.
_PERCENTAGE = re.compile(r"(?<![\w/-])\d{1,3}(?:[.,]\d+)? ?[%‰]")
_TITLE_WORDS = re.compile(r"tafel|table")
_YEAR = re.compile(r"(?:19|20)\d\d")


class Words(NamedTuple):
    """The words in one cell of a heading. `quantity` is None where they name none."""

    words: list[str]
    unknown: list[str]
    quantity: Quantity | Literal["harmless"] | None
    unit: int

    @property
    def sexes(self) -> set[Sex]:
        return {SEX_NAMES[word] for word in self.words if word in SEX_NAMES}


def words_of(text: str) -> Words:
    unmarked = re.sub(r"\*+|[¹²³]\)?| \d\)|\xad", "", text.casefold())
    joined = plain(without_scale(unicodedata.normalize("NFKC", unmarked)))
    for pattern, new in _PATTERNS:
        joined = pattern.sub(new, joined)
    words = [word for word in joined.split("_") if word]
    known = {*SEX_NAMES, *ORDERS, *FORMS, *VARIANTS, *_RATES, *_FILLERS, "trend"}
    unknown = [word for word in words if word not in known and not _YEAR.fullmatch(word)]
    quantity: Quantity | Literal["harmless"] | None = None
    if "trend" in words:
        quantity = "target trend" if "target" in words else "trend"
    elif _RATES.intersection(words[:1]):
        quantity = "rate"
    elif any(map(_HARMLESS.fullmatch, unknown)) and not _TITLE_WORDS.search(joined):
        quantity = "harmless"
    elif (_RATES | {"mortality"}).intersection(words) and not unknown:
        quantity = "rate"
    return Words(words, unknown, quantity, scale_of(_PERCENTAGE.sub("", text)))


def literal_variant(label: str) -> str | None:
    """Return the variant in the heading's own words, such as "raucher" for "qx male Raucher".

    A product may state this name in place of the translated one, which is "smoker".
    """
    text = plain(without_scale(label.casefold())).replace("non_smoker", "nonsmoker")
    text = re.sub(r"(?<![^_])q_([xy])(?![^_])", r"q\1", text)
    words = re.sub(r"(?<![^_])(q[xy]?)(\d{4})", r"\1_\2", text).split("_")
    rates = {"q", "qx", "qy", "rate", "rates", "sterbewahrscheinlichkeit"}
    known = {*SEX_NAMES, *ORDERS, *FORMS, *rates, *_PLAIN_FILLERS}
    own = [word for word in words if word not in known and not _YEAR.fullmatch(word)]
    is_plain = VARIANTS.issuperset(own) and not {*SEX_NAMES, *rates}.isdisjoint(words)
    return "_".join(own) if words[0] in rates or is_plain else None


def is_harmless(heading: Heading) -> bool:
    """Say whether a column cannot change the rates.

    The lowest cell of its heading that says more than the sex or the order decides.
    """
    parts = ((text, words_of(text)) for text in reversed(heading))
    text, part = next((one for one in parts if one[1].quantity or one[1].unknown), ("", None))
    return part is not None and part.quantity == "harmless" and not MAY_MATTER.search(text)


def described_columns(headings: Sequence[Heading]) -> dict[int, RateColumn]:
    """Return the columns of rates and trends, by position."""
    parts = [[words_of(text) for text in reversed(heading)] for heading in headings]
    words = {word for one in parts for part in one for word in part.words}
    # German tables write qx for men and qy for women. Alone, qx is anybody's rate.
    columns = (_column(one, "qy" in words) for one in parts)
    found = {at: column for at, column in enumerate(columns) if column}
    if "loaded" not in words:
        return found
    # Beside loaded rates, those without a mark are the unloaded ones.
    marks = {*ORDERS, "loaded"}
    return {
        at: column._replace(order="second")
        if column.quantity == "rate" and not any(marks.intersection(p.words) for p in parts[at])
        else column
        for at, column in found.items()
    }


def _column(parts: list[Words], x_is_male: bool) -> RateColumn | None:
    """Return what a heading describes. `parts` run from its lowest cell up, and lower ones win."""
    named = next((at for at, part in enumerate(parts) if part.quantity), None)
    if (
        not parts
        or len(parts[0].sexes) > 1
        or any(part.unknown for part in parts[: 1 if named is None else named])
    ):
        return None
    quantity = "rate" if named is None else parts[named].quantity
    # A cell with unknown words is a title, in which single letters and years mean something else.
    sure = [part for at, part in enumerate(parts) if at == named or not part.unknown]
    words = [word for part in parts for word in part.words if part in sure or len(word) > 2]
    sex = _sex(parts, words, x_is_male)
    is_other = any(MAY_MATTER.search(word) for part in parts for word in part.unknown)
    if quantity is None or quantity == "harmless" or (named is None and (is_other or not sex)):
        return None
    variant = [w for part in sure for w in part.words if w in VARIANTS or w in part.unknown]
    named_years = ({int(word) for word in part.words if _YEAR.fullmatch(word)} for part in sure)
    years = next(filter(None, named_years), set())
    return RateColumn(
        quantity,
        sex or "unisex",
        "_".join(dict.fromkeys(variant or filter(VARIANTS.__contains__, words))),
        next((ORDERS[word] for word in words if word in ORDERS), "first"),
        min(years) if len(years) == 1 else None,
        next((FORMS[word] for word in words if word in FORMS), None),
        next((part.unit for part in sure if part.unit != 1), 1),
    )


def _sex(parts: list[Words], words: list[str], x_is_male: bool) -> Sex | None:
    for part in parts:
        sexes = {SEX_NAMES[word] for word in part.words if word in SEX_NAMES and word in words}
        if len(sexes) == 1:
            return sexes.pop()
        if {"qy", "qu"}.intersection(part.words):
            return "female" if "qy" in part.words else "unisex"
    return "male" if x_is_male and "qx" in words else None
