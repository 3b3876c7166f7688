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
_TITLES = {"dr", "prof", "mag", "dipl", "ing", "math", "herr", "frau", "mr", "mrs", "ms"}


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
    if others := {one.name for one in own} - {approver.name}:
        found.append(f"{approver.name} is taken to be the same person as {some(others)}")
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
    """Say whether these may be one person. In doubt they are, since someone else can approve."""
    own, other = _words(person.name), _words(contribution.name)
    if _is_short_for(own, other) or _is_short_for(other, own):
        return True
    # The address anna@example.com is no reason to refuse every Anna, so these must fit whole.
    known = contribution.name, contribution.email, contribution.account
    return bool(_spellings(person.name, person.email) & _spellings(*known))


def _is_short_for(short: list[str], full: list[str]) -> bool:
    """Say whether a name only leaves out some words of another, or has their initials."""
    left = list(full)
    for word in sorted(short, key=len, reverse=True):
        if not (fitting := [one for one in left if word in (one, one[0]) or one == word[0]]):
            return False
        left.remove(word if word in fitting else fitting[0])
    return any(len(word) > 1 and word in full for word in short)


def _spellings(*names: str | None) -> set[str]:
    """Return each name in one word, as it is written and with its words in alphabetical order."""
    words = [_words(name) for name in names if name]
    return {"".join(order) for one in words for order in (one, sorted(one))}


def _words(name: str) -> list[str]:
    """Return a name's words without titles, accents and domain. "Müller" is also "Mueller"."""
    text = unicodedata.normalize("NFKD", name).casefold().partition("@")[0]
    text = re.sub("(?<=[aou])e", "", "".join(c for c in text if not unicodedata.combining(c)))
    words = re.findall(r"[^\W_]+", text)
    return [word for word in words if word not in _TITLES] or words or [name]
