"""Records with made-up figures, and short ways to their documents."""

import datetime
from dataclasses import replace

from engine.priips.charges import Charge, Span
from engine.priips.figures import CostRow, CostYear, Figures, ScenarioRow
from engine.priips.records import CaseRecord, ManufacturerRecord, OptionRecord, ProductRecord
from templates.documents.renderer import Renderer

DATE = datetime.date(2026, 1, 15)
LONG_NAME = (
    "Beispiel Zukunftsrentenversicherung Dynamik Plus mit Beitragserhaltungsgarantie "
    "und Hinterbliebenenabsicherung"
)
LOGO = (
    ".svg",
    b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 120 40">'
    b'<circle cx="100" cy="20" r="18" fill="#14466b"/>'
    b'<path d="M0 36 30 8 50 26 76 4V36Z" fill="#5b9bc4"/></svg>',
)
MANUFACTURER = ManufacturerRecord(
    "Beispiel Leben AG",
    website="www.example.com",
    phone="+49 000 000000",
    email="service@example.com",
    address="Beispielweg 1\n00000 Beispielstadt",
    texts={
        "de": {"supervisor": "Bundesanstalt für Finanzdienstleistungsaufsicht (BaFin)"},
        "en": {"supervisor": "Federal Financial Supervisory Authority (BaFin)"},
    },
)
TEXTS = {
    "de": {
        "type": "Aufgeschobene Rentenversicherung nach deutschem Recht.",
        "objectives": "Sie sparen für das Alter. Wir verteilen Ihr Guthaben jeden Monat auf den "
        "Deckungsstock, einen Wertsicherungsfonds und den Fonds Ihrer Wahl. " * 3,
        "intended_investor": "Menschen, die lange sparen und Schwankungen tragen können. " * 3,
        "insurance_benefits": "Bei Ablauf zahlen wir eine Rente, im Todesfall das Guthaben. " * 3,
    },
    "en": {
        "type": "A deferred annuity under German law.",
        "objectives": "You save for old age. Each month we divide your account among the cover "
        "fund, a protected fund and the fund of your choice. " * 3,
        "intended_investor": "People who save for a long time and can bear swings. " * 3,
        "insurance_benefits": "We pay a pension at maturity, and the account on death. " * 3,
    },
}
PRODUCT = ProductRecord(
    "rente",
    "Beispiel Rente",
    "DE",
    "hybrid",
    identifier="BR-26",
    comprehension_alert=False,
    texts=TEXTS,
)
GENERIC = replace(PRODUCT, options_as="generic")
SWISS = ProductRecord("vorsorge", "Beispiel Vorsorge", "CH", "unit_linked", currency="CHF")
OBJECTIVES = {"de": "Der Fonds kauft Aktien aus aller Welt.", "en": "The fund buys world equities."}
OPTIONS = {
    "world": OptionRecord("world", "Aktien Welt", "XX0000000001", objectives=OBJECTIVES),
    "growth": OptionRecord("growth", "Wachstum", "XX0000000002", objectives=OBJECTIVES),
    "bonds": OptionRecord("bonds", "Anleihen", "XX0000000003", objectives=OBJECTIVES),
}
YEARS = (1, 20, 40)
# Amount and return for each of the years. Several are exact halves.
SCENARIOS = {
    "stress": [(424.99, -0.57501), (12345.0, -0.0485), (32000.0, -0.0112)],
    "unfavourable": [(655.0, -0.345), (19924.0, -0.0004), (41234.5, 0.00149)],
    "moderate": [(702.3, -0.2977), (26785.0, 0.0275), (78904.9, 0.0305)],
    "favourable": [(761.0, -0.239), (41005.0, 0.0645), (1234567.0, 0.1349)],
}


def figures(scale=1.0, **changes):
    rows = [ScenarioRow("minimum", 40, 32000.0)]
    for name, values in SCENARIOS.items():
        for year, (value, rate) in zip(YEARS, values, strict=True):
            rows.append(ScenarioRow(name, year, value * scale, rate * scale))
    for year, value in zip(YEARS, (1000.0, 27055.0, 78904.9), strict=True):
        rows.append(ScenarioRow("death", year, value * scale))
    costs = [
        CostYear(year, total * scale, impact * scale, invested=1000.0 * year, risk_premiums=risk)
        for year, total, impact, risk in [
            (1, 284.5, 0.2915, 0.4),
            (20, 4321.49, 0.0195, 61.5),
            (40, 15678.5, 0.016, 120.0),
        ]
    ]
    impacts = {"entry": 0.002, "exit": 0, "management": 0.013, "transaction": 0.001}
    made = Figures(
        "simulation",
        category=4,
        mrm=3,
        crm=1,
        sri=3,
        sri_computed=3,
        guaranteed_sum=32000.0,
        return_before_costs=0.0465 * scale,
        return_after_costs=0.0305 * scale,
        risk_premium_impact=0.0006,
        scenarios=rows,
        costs=costs,
        cost_rows=[CostRow(k, v * scale) for k, v in (impacts | {"performance": 0}).items()],
    )
    return replace(made, **changes)


def case(option="world", own=None, **changes):
    name = "-".join(filter(None, ("rente-regular-40", option)))
    made = CaseRecord(
        name, "rente", "regular", 40, option, "DE", 1000.0, 1, 40, 27, True, own or figures()
    )
    return replace(
        made, **{"charges": (Charge("exit", "exit_value", (Span(0.02, 0.02),)),)} | changes
    )


def three_options():
    return [
        case("world"),
        case("growth", figures(1.2, sri=5, sri_computed=5, mrm=5)),
        case("bonds", figures(0.8, sri=2, sri_computed=2, mrm=2)),
    ]


def windows_case(method="windows"):
    starts = {"unfavourable": 1980, "moderate": 1983, "favourable": 1985}
    rows = [
        row._replace(window_start=f"{start}-03-31", window_end=f"{start + row.year}-03-31")
        if (start := starts.get(row.scenario))
        else row
        for row in figures().scenarios[1:]
    ]
    return case(own=figures(method=method, category=2, scenarios=rows, guaranteed_sum=0.0))


def published_case(option="world"):
    rows = [
        ScenarioRow(name, year, 10_000 * (1 + rate) ** year, rate)
        for name, rate in zip(SCENARIOS, (-0.2, -0.05, 0.06, 0.1), strict=True)
        for year in (1, 5)
    ]
    return case(option, figures(method="published", scenarios=rows, guaranteed_sum=None))


def swiss_case(years=(1, 10, 20)):
    rates = {"unfavourable": 0.0125, "moderate": 0.04, "favourable": 0.0675}
    rows = [
        ScenarioRow(name, year, 10_000 * (0.99 + rate) ** year, rate - 0.01, steady_return=rate)
        for name, rate in rates.items()
        for year in years
    ]
    rows += [ScenarioRow("death", year, 10_100 * 1.03**year) for year in years]
    costs = [CostYear(y, 0.0, 0.0, invested=10_000.0, risk_premiums=3.0 * y) for y in years]
    own = Figures("corridor", scenarios=rows, costs=costs)
    name, term = f"vorsorge-single-{years[-1]}-world", years[-1]
    return CaseRecord(name, "vorsorge", "single", term, "world", "CH", 1e4, 1, None, 45, False, own)


def renderer(language="en", wording=None, overrides=None, logo=None, pdf=False, maker=MANUFACTURER):
    return Renderer(maker, [language], {language: wording or {}}, overrides or {}, logo, pdf)


def undated(kind="kid", product=PRODUCT, cases=None, options=OPTIONS, using=None, **settings):
    cases = cases or [case()]
    drafts = (using or renderer(**settings)).documents(product, cases, options, True)
    return next(one for one in drafts if one.kind == kind)


def rendered(*arguments, **settings):
    return undated(*arguments, **settings).render(DATE, 1)


def with_texts(product=PRODUCT, language="en", **texts):
    return replace(product, texts={language: TEXTS[language] | texts})
