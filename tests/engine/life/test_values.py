import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.life.table import closed, mixed_rates, scaled
from engine.life.values import annuity_due, assurance, life_expectancy

tables = st.lists(st.floats(0, 1), min_size=1, max_size=120).map(lambda q: closed(np.array(q)))


def test_constant_mortality_gives_the_geometric_series():
    ratio = 0.9 / 1.03
    assert annuity_due(np.full(30, 0.1), 0.03) == pytest.approx((1 - ratio**30) / (1 - ratio))


def test_de_moivre_gives_its_closed_forms():
    # Deaths spread evenly over 40 years.
    rates = 1 / np.arange(40, 0, -1)
    assert life_expectancy(rates) == pytest.approx(20)
    assert assurance(rates, 0.04) == pytest.approx((1 - 1.04**-40) / 0.04 / 40)


@given(tables)
def test_whole_life_assurance_is_exactly_one_without_interest(rates):
    assert assurance(rates, 0.0) == 1.0


@given(tables, st.floats(-0.02, 0.1))
def test_annuity_and_assurance_add_up(rates, interest):
    discount_rate = interest / (1 + interest)
    assert discount_rate * annuity_due(rates, interest) + assurance(rates, interest) == (
        pytest.approx(1)
    )


@given(tables)
def test_monthly_annuity_follows_the_textbook_alpha_and_beta(rates):
    i, d = 0.05, 0.05 / 1.05
    i12, d12 = 12 * (1.05 ** (1 / 12) - 1), 12 * (1 - 1.05 ** (-1 / 12))
    expected = i * d / (i12 * d12) * annuity_due(rates, i) - (i - i12) / (i12 * d12)
    assert annuity_due(rates, i, 12) == pytest.approx(expected)


def test_a_factor_neither_opens_a_closed_table_nor_passes_one():
    assert scaled(np.array([0.5, 1.0]), 0.5).tolist() == [0.25, 1.0]
    assert scaled(np.array([0.8]), 1.5).tolist() == [1.0]


def test_a_mix_of_tables_of_different_length_ends_in_one():
    mixed = mixed_rates(np.array([0.2, 1]), np.array([0.1, 0.5, 1]), 0.3)
    assert mixed.tolist() == pytest.approx([0.13, 0.65, 1])
    assert mixed[-1] == 1
