"""Who had a hand in a run, how that is known, and whom four eyes keep from approving it."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from engine.publication.records import Contribution, NameBasis, some

BASIS_WORDS: dict[NameBasis | None, str] = {
    "stated": "name as stated",
    "account": "the system's account",
    "sign_in": "signed in",
    "git": "author in git",
    "schedule": "no person",
    None: "not recorded how the name was established",
}


class Person(NamedTuple):
    """A name, and how it was established. Only a door that has checked it may say `sign_in`."""

    name: str
    basis: NameBasis = "stated"
    email: str | None = None


SCHEDULE = Person("the schedule", "schedule")


def four_eyes_objections(
    approver: Person, account: str, contributions: Sequence[Contribution]
) -> list[str]:
    """Say why this person, working under this account, may not approve what these people made."""
    if not any(one.role == "started" for one in contributions):
        return ["there is no record of who started it. Make a new run"]
    own = [one for one in contributions if _is_same(approver, one)]
    found = [f"{approver.name} {one.role} it" for one in own if one.role != "changed"]
    if files := [one.file for one in own if one.role == "changed"]:
        found.append(f"{approver.name} changed {some(files)} since the last approved run")
    if not found and approver.basis != "sign_in":
        found = [
            f"it was {one.role} under the account {account} without a name, and this approval "
            "comes from the same account. Approve from your own, or where people share one, "
            "have the run started again under a name"
            for one in contributions
            if one.role != "changed" and one.basis == "account" and one.name == account
        ]
    return list(dict.fromkeys(found))


def four_eyes_limits(
    approver: Person, account: str, contributions: Sequence[Contribution]
) -> list[str]:
    """Say what four eyes could not tell about an approval to which they have no objection."""
    found = []
    if unknown := [one.file for one in contributions if one.file and one.basis == "schedule"]:
        found.append(f"Four eyes: it is not known who changed {some(unknown)}.")
    makers = {one.account for one in contributions if one.role != "changed"}
    if account in makers and approver.basis != "sign_in":
        found.append(
            f"Four eyes: the run and its approval both come from the account {account}, so only "
            "the names tell the two people apart."
        )
    return found


def _is_same(person: Person, contribution: Contribution) -> bool:
    own = _spellings(person.name, person.email)
    return bool(own & _spellings(contribution.name, contribution.email, contribution.account))


def _spellings(*names: str | None) -> set[tuple[str, ...]]:
    """Return each name's words, so that "Berg, Anna" and "anna.berg@example.com" are alike."""
    found = set()
    for name in filter(None, names):
        text = unicodedata.normalize("NFKC", name).casefold().partition("@")[0] or name
        text = text.translate(str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"}))
        letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
        found.add(tuple(sorted(re.findall(r"[^\W_]+", "".join(letters)))) or (name,))
    return found
