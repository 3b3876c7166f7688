import datetime
import math
from fractions import Fraction

import pytest
from babel.numbers import format_decimal
from hypothesis import given
from hypothesis import strategies as st

from engine.priips.rounding import round_cost, round_payout, round_percent, round_premium
from templates.documents import numbers
from templates.documents.wording import Wording


@pytest.mark.parametrize(
    ("rounding", "value", "printed"),
    [
        (round_payout, 12_345.0, "12,350"),
        (round_payout, 12_344.999, "12,340"),
        (round_payout, 4.9, "0"),
        (round_cost, 2.5, "3"),
        (round_premium, 1000.0, "1,000"),
        (round_premium, 83.335, "83.34"),
        (round_percent, 0.0125, "1.3"),
        (round_percent, 0.0285, "2.9"),
        (round_percent, 0.012499, "1.2"),
        (round_percent, -0.0125, "−1.3"),
        (round_percent, -0.0004, "0.0"),
        (round_percent, -0.0, "0.0"),
        (round_percent, -1.0, "−100.0"),
    ],
)
def test_halves_go_up_once_and_zero_has_no_sign(rounding, value, printed):
    assert numbers.local_format("en").number(rounding(value)) == printed


@given(st.integers(0, 10**12))
def test_payouts_agree_with_exact_fractions(cents):
    expected = 10 * math.floor(Fraction(cents, 1000) + Fraction(1, 2))
    assert round_payout(cents / 100) == expected


@pytest.mark.parametrize(
    ("language", "territory", "locale"),
    [("de", "DE", "de_DE"), ("de", "GB", "de_DE"), ("en", "GB", "en_GB")],
)
def test_separators_are_those_of_babel(language, territory, locale):
    printed = numbers.local_format(language, territory).number(round_premium(1234567.25))
    assert printed == format_decimal(1234567.25, locale=locale)


def test_swiss_figures_have_apostrophes_and_a_point():
    printed = numbers.local_format("de", "CH").number(round_premium(1234567.25))
    assert printed.replace("’", "'") == "1'234'567.25"


def test_per_cent_and_dates_follow_the_language():
    german, english = (
        numbers.local_format(code, Wording(code, {}).territory) for code in ("de", "en")
    )
    rate, day = round_percent(0.031), datetime.date(2026, 3, 2)
    assert (german.percent(rate), german.date(day)) == ("3,1\u00a0%", "2. März 2026")
    assert (english.percent(rate), english.date(day)) == ("3.1%", "2 March 2026")
