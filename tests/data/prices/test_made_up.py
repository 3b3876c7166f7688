from data.prices.folder import usable
from data.prices.made_up import write_demo_prices
from data.prices.reader import read_prices


def test_the_demos_prices_are_labelled_sound_and_always_the_same(tmp_path):
    write_demo_prices(tmp_path / "one")
    write_demo_prices(tmp_path / "two")
    files = sorted((tmp_path / "one").iterdir())
    assert [file.stem for file in files] == [
        *("balanced", "bonds", "growth"),
        *("made_up_bonds", "made_up_world", "made_up_young", "world"),
    ]
    for file in files:
        history = usable(read_prices(file)[0], None)
        assert (history.is_made_up, history.findings) == (True, ())
        assert str(history.series.days[-1]) == "2025-12-31"
        assert file.read_bytes() == (tmp_path / "two" / file.name).read_bytes()
