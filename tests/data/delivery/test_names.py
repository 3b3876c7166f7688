from datetime import date
from pathlib import PureWindowsPath

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from data.delivery.names import METADATA_SUFFIX, file_name

VALUES = {"product": "pension", "format": "pdf", "version": 7, "date": date(2025, 1, 2)}


@pytest.mark.parametrize(
    ("pattern", "changes", "expected"),
    [
        ("{date:%Y%m%d}_{product}_v{version:03}", {}, "20250102_pension_v007.pdf"),
        ("{date}/{product}.pdf", {}, "2025-01-02/pension.pdf"),
        ("{product}", {"format": "fragment"}, "pension.fragment.html"),
        ("{product}/{option}/kid", {"option": None}, "pension/kid.pdf"),
        ("{product}/x", {"product": "../x"}, "___x/x.pdf"),
        ("{product}", {"product": "{version}"}, "{version}.pdf"),
        ("{product}", {"product": "NUL"}, "_NUL.pdf"),
        ("{product}", {"product": "Société Générale Ž €"}, "Société Générale Ž €.pdf"),
    ],
)
def test_patterns(pattern, changes, expected):
    assert file_name(pattern, VALUES | changes) == expected


@given(st.text(max_size=300) | st.text("./\\ :~C", max_size=6))
@example("€" * 300)
@example("..")
def test_any_name_gives_a_plain_relative_path(name):
    path = PureWindowsPath(file_name("{product}/{product}", VALUES | {"product": name}))
    assert not path.anchor and len(path.parts) <= 2 and path.name.endswith("pdf")
    for part in path.parts:
        assert not part.startswith(".") and not part.endswith((".", " "))
        assert len((part + METADATA_SUFFIX).encode()) <= 255


def test_long_names_stay_apart():
    names = {
        file_name("{product}", VALUES | {"product": f"{'a' * 300}{n}{'b' * 99}"}) for n in "12"
    }
    assert len(names) == 2
