import pytest

from data.funds.mix import parse_mix


@pytest.mark.parametrize(
    "text",
    ["equity=0.6,bonds_chf=0.4", "equity=0,6 bonds_chf=0,4", " Equity = 60 %; bonds_chf: 40%"],
)
def test_ways_to_write_a_mix(text):
    assert parse_mix(text) == {"equity": 0.6, "bonds_chf": 0.4}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no mix"),
        ("equity", "no mix"),
        ("equity=1.2,bonds_chf=-0.2", "no mix"),
        ("equity=0.6,bonds=0.4", "did you mean bonds_chf"),
        ("equity=0.5,equity=0.5", "twice"),
        ("equity=60,bonds_chf=40", "write 0.6"),
        ("equity=0.6", "add up to 0.6"),
    ],
)
def test_a_bad_mix(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_mix(text)
