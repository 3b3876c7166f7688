"""Turns a CEPT in FundsXML, of version 1 or 2, into the table that it stands for."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from data.files.cells import InputCell, InputSheet
from data.files.xml import parse_xml

_VERSION_1 = {
    "SharePriceDate": "11010",
    "SharePrice": "11020",
    "SharePriceCurrency": "11030",
    "Share_price_factor": "11040",
    "DistributionValue": "11050",
    "ShareSplitFactor": "11060",
    "Exchange_rate_for_change_in_share_class_currency": "11080",
}
_VERSION_2 = {"SharePriceDate": "11010", "AdjustedPrice": "11020"}
# For the element that holds a version's prices: its fields, and the number of its currency's field.
_LISTS = {"CEPT_Prices": (_VERSION_1, "10050"), "CEPTPrices": (_VERSION_2, "10040")}


def is_cept_xml(text: str) -> bool:
    return text.lstrip()[:1] == "<" and any(f"{name}>" in text for name in _LISTS)


def cept_sheets(text: str, name: str) -> list[InputSheet]:
    """Return a sheet for each share class, with its first price in row 2."""
    return [
        InputSheet(name, _identifier(report), list(_rows(report, prices, *_LISTS[tag])))
        for report in parse_xml(text, name).iter()
        for prices in report
        if (tag := prices.tag.rpartition("}")[2]) in _LISTS
    ]


def _text(element: Element, path: str) -> str:
    return (element.findtext("/".join(f"{{*}}{step}" for step in path.split("/"))) or "").strip()


def _identifier(report: Element) -> str:
    paths = (
        "GeneralPortfolioInformation/PortfolioIdentifyingData",
        "GeneralPortfolioInformation/PortfolioID/Code",
    )
    found = next(filter(None, (_text(report, path) for path in paths)), "")
    return found or (report.findtext(".//{*}ISIN") or "").strip()


def _rows(
    report: Element, prices: Element, fields: dict[str, str], currency_field: str
) -> Iterator[list[InputCell]]:
    yield ["10020", currency_field, *(f"{number}_{tag}" for tag, number in fields.items())]
    fund = _identifier(report), _text(report, "GeneralPortfolioInformation/ShareClassCurrency")
    for price in prices:
        yield [*fund, *(_cell(_text(price, tag)) for tag in fields)]


def _cell(text: str) -> InputCell:
    """Return an XML value as a cell. A point always sets off decimals, and a time zone is cut."""
    try:
        return float(text)
    except ValueError:
        return text[:10] if text[4:5] == "-" else text
