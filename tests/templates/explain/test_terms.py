import math

import pytest

from templates.explain.terms import MONTH, Term, internal_rate_of, rounded, span, when

A, B, C = (Term(f"'Sheet'!B{row}", value) for row, value in ((1, 8.0), (2, 4.0), (3, 2.0)))


@pytest.mark.parametrize(
    ("formula", "text", "value"),
    [
        (A - (B - C), "B1-(B2-B3)", 6),
        (A - B - C, "B1-B2-B3", 2),
        (A / (B * C), "B1/(B2*B3)", 1),
        (1 - (A + B) / C, "1-(B1+B2)/B3", -5),
        (A * -1.5, "B1*(-1.5)", -12),
        ((-C) ** 2, "(-B3)^2", 4),
        # In a spreadsheet, -B3^2 would be 4.
        (-(C**2), "-(B3^2)", -4),
        ((A * 512) ** MONTH, "(B1*512)^(1/12)", 2),
        (rounded(A * 3.125, -1), "ROUND(B1*3.125,-1)", 30),
    ],
)
def test_text_and_value_mean_the_same(formula, text, value):
    assert formula.text.replace("'Sheet'!", "") == text
    assert formula.value == pytest.approx(value)


def test_an_error_in_the_other_branch_does_no_harm():
    assert math.isnan((A / 0).value)
    assert when(B > A, A / 0, C).value == 2


def test_a_choice_cannot_be_frozen_by_accident():
    with pytest.raises(TypeError):
        max(A, B)


@pytest.mark.parametrize(("rate", "guess"), [(0.04321, "0.043"), (-0.99996, "-0.99996"), (-1, "0")])
def test_the_guess_of_an_internal_rate_is_above_minus_one(rate, guess):
    assert internal_rate_of(span([A, C]), rate).text == f"IRR('Sheet'!$B$1:$B$3,{guess})"
