"""Each expected change is the one that the test writes into the files."""

import openpyxl
import pytest

from data.results.store import Store
from data.review.edition import Edition
from data.review.input_changes import input_changes
from tests.data.delivery.stored import store_run


@pytest.fixture
def changes(tmp_path):
    def between(file, *contents):
        editions = [Edition(store_run(Store(tmp_path), []), 0) for _ in contents]
        for edition, content in zip(editions, contents, strict=True):
            path = edition.run.inputs / file
            path.parent.mkdir(parents=True, exist_ok=True)
            (edition.run.inputs / "priipflow.toml").write_text("format = 1", "utf-8")
            if isinstance(content, list):
                book = openpyxl.Workbook()
                for row in content:
                    book.active.append(row)
                book.save(path)
            elif content is not None:
                path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return input_changes(*editions)

    return between


def test_a_charge_goes_by_its_name_and_a_variant_by_its_key(changes):
    old = 'name = "Rente"\n[variants.channel.net.costs]\npremium = 0.01\n'
    fee, first = '[[charges]]\nname = "Fee"\namount = "{}"\n', '[[charges]]\nname = "New"\n'
    new = old.replace("0.01", "0.02") + first + fee.format("2 * premium")
    found = changes("products/p.toml", old + fee.format("3 * premium"), new)
    assert {(one.subject, one.key, one.before, one.after) for one in found} == {
        ("Rente", "variants.channel.net.costs.premium", "0.01", "0.02"),
        ("Rente", "charges[Fee].amount", "3 * premium", "2 * premium"),
        ("Rente", "charges[New].name", None, "New"),
    }


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("prices/a.csv", "d,p\n1,10", "d,p\n1,10\n2,11", (None, "2,11", True)),
        ("prices/a.csv", "d,p\n1,10", "d,p\n1,12\n2,11", ("1,10", "1,12 ¶ 2,11", False)),
        ("mortality/m.xlsx", [[40, 0.1]], [[40, 0.2]], ("40; 0.1", "40; 0.2", False)),
        ("tariffs/t.py", "a()\nb()", "b()\na()", (None, None, False)),
        ("tariffs/t.py", "a()", None, (None, None, False)),
        ("templates/font.bin", b"\0\1", b"\0\2", (None, None, False)),
        ("products/p.toml", "a = 1", "# Checked.\na = 1", (None, None, True)),
    ],
)
def test_no_other_changed_file_is_passed_over(changes, file, old, new, expected):
    [one] = changes(file, old, new)
    assert (one.file, (one.before, one.after, one.is_routine)) == (file, expected) and one.remark


def test_a_webhooks_address_is_not_repeated(changes):
    hook = 'delivery.targets.a.webhook = "https://example.invalid/{}"'
    [one] = changes("priipflow.toml", hook.format("old"), hook.format("new"))
    assert one.key.endswith("webhook") and "example" not in repr(one)
