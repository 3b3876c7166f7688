"""The short cut is held to the table reader."""

from hypothesis import given, settings
from hypothesis import strategies as st

from data.files.delimited import text_sheet
from data.files.text import read_text
from data.market.columns import read_bundesbank_csv
from data.market.untouched import read_untouched
from tests.data.market.samples import OTHER, bundesbank_csv

SAMPLES = [bundesbank_csv(), bundesbank_csv(german=True), bundesbank_csv({"2024-11": OTHER})]


def by_the_table_reader(text):
    return read_bundesbank_csv([text_sheet(text, "file")])


def test_on_the_real_files(shared):
    texts = [read_text(path) for path in shared.glob("data/market/BBSIS*")]
    assert len(texts) == 7
    for text in texts:
        assert read_untouched(text, "file") == by_the_table_reader(text)


@settings(max_examples=300)
@given(data=st.data(), sample=st.sampled_from(SAMPLES), typed=st.text("0139-.,; x\n", max_size=1))
def test_it_declines_or_agrees_after_a_slip_in_the_rows(data, sample, typed):
    text = sample.removeprefix("\ufeff")
    assert read_untouched(text, "file")
    at = data.draw(st.integers(text.index("\n2024") + 1, len(text) - 1))
    text = text[:at] + typed + text[at + 1 :]
    if found := read_untouched(text, "file"):
        assert found == by_the_table_reader(text)
