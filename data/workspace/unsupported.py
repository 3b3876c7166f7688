"""Tells where a product file seems to describe a kind of product that cannot be entered."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from data.workspace.product import Product
from data.workspace.variants import Content
from engine.problems import Problem


class _Unsupported(NamedTuple):
    """`in_keys` matches a refused key or kind, and `in_texts` a product's name or description."""

    cause: str
    in_keys: str
    in_texts: str


_IMMEDIATE = _Unsupported(
    "priipflow cannot compute an immediate annuity, since it has no phase of payouts",
    r"immediate|sofort|^kind (payout_|life_)?annuity$|^kind leibrente$|^annuity\.(start|begin)",
    r"sofort-?rente|sofort\s?beginnend|immediate (life )?annuit",
)
_SMOOTHED = _Unsupported(
    "priipflow cannot compute smoothed with-profits funds, only the standards' cover fund",
    r"smooth|gl(ä|ae)tt|with.?profit",
    r"smoothed|uniti[sz]ed with.profit|geglättete[rmns]? (wertentwicklung|fonds|kurs)",
)
_SURPLUS_IN_FUNDS = _Unsupported(
    "priipflow cannot compute a classic contract whose surplus is invested in funds",
    r"(surplus|bonus).*(fund|fonds|invest|option)",
    r"fondsgebundene[rn]? (überschuss|gewinn)|(überschüsse|gewinne|surplus(es)?)( \w+){0,3} in"
    r"( (?!cover)\w+)? (\w*fonds|funds?)\b",
)


def with_hint(problem: Problem, content: Content) -> Problem:
    """Return the problem of a product's key, and say so if its user wants such a product."""
    kind, place = content.get("kind"), problem.place
    said = f"kind {kind}" if place == "kind" else place if "unknown key" in problem.cause else ""
    kinds = _IMMEDIATE, _SMOOTHED, _SURPLUS_IN_FUNDS
    meant = [one for one in kinds if re.search(one.in_keys, said.lower())]
    if place.startswith("terms") and content.get("terms") in (0, [0]):
        meant.append(_IMMEDIATE)
    if place in ("options", "funds") and "cover_fund" in content and "cannot have" in problem.cause:
        meant += [_SURPLUS_IN_FUNDS] if "guarantee" not in content else []
    if not meant:
        return problem
    return problem._replace(cause=f"{problem.cause} ({meant[0].cause})")


def suspected(product: Product) -> Iterator[tuple[str, str, str]]:
    """Yield the key, the words and the cause wherever a valid product reads like such a kind."""
    texts = {"name": product.name} | {
        f"texts.{language}.{key}": text
        for language, entries in product.texts.items()
        for key, text in entries.items()
        if key in ("name", "type", "objectives")
    }
    has_funds = "option" in product.kind.pots
    for one in (_IMMEDIATE, _SMOOTHED, *(() if has_funds else (_SURPLUS_IN_FUNDS,))):
        for key, text in texts.items():
            if found := re.search(one.in_texts, text, re.IGNORECASE):
                yield key, found[0], one.cause
                break
