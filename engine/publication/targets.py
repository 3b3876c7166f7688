"""What each target has been sent and told, under its present name and its former ones."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from engine.publication.records import Announcement, Delivery, DocumentKey, FileKey, Notice, Sent


class TargetHistory:
    """One target's deliveries and notices, in the order of its batches.

    `in_force` has each file that still applies there, and `live` one such file for each document.
    `batches` has the number and id of every batch that the target's location is known to hold,
    whatever the target was called when it was sent.
    """

    def __init__(
        self, sent: Iterable[Sent], announced: set[str], batches: set[tuple[int, str]]
    ) -> None:
        self.sent = sorted(sent, key=lambda one: one.sequence)
        self.sequence = self.sent[-1].sequence if self.sent else 0
        self.batches = batches
        self.last = {one.file_key: one for one in self.sent}
        self.last_delivered = {one.document: one for one in self.sent if isinstance(one, Delivery)}
        self.in_force = {key: one for key, one in self.last.items() if isinstance(one, Delivery)}
        self.live = {
            document: one
            for document, one in self.last_delivered.items()
            if one.file_key in self.in_force
        }
        self.hashes = {one.sha256 for one in self.sent}
        self._announced = announced
        self._by_document: dict[DocumentKey, list[Sent]] = defaultdict(list)
        for one in self.sent:
            self._by_document[one.document].append(one)

    def has_had_files_at(self, location: str) -> bool:
        return any(one.location == location for one in self.sent)

    def names_of(self, key: FileKey) -> list[str]:
        """Return the names under which this target has had a file, in any version."""
        same = (one for one in self._by_document[key[0]] if one.file_key == key)
        return list(dict.fromkeys(one.name for one in same))

    def notices_before(self, delivery: Delivery) -> list[Notice]:
        """Return what this target had been told about the document before that delivery."""
        same = self._by_document[delivery.document]
        return [n for n in same if isinstance(n, Notice) and n.sequence < delivery.sequence]

    def version_before(self, document: DocumentKey, version: int) -> int | None:
        """Return the other version that this target had last, which may be any number."""
        earlier = reversed(self._by_document.get(document, []))
        return next((one.version for one in earlier if one.version != version), None)

    def unannounced(self) -> list[list[Sent]]:
        """Return the batches of which the webhook has yet to hear, oldest first."""
        batches = defaultdict(list)
        for one in self.sent:
            if one.announce and one.batch not in self._announced:
                batches[one.batch].append(one)
        return list(batches.values())


def target_histories(
    sent: Sequence[Sent], announcements: Iterable[Announcement], locations: Mapping[str, str]
) -> dict[str, TargetHistory]:
    """Return the history of each target that is in `locations`, or was ever sent anything.

    `locations` are those of the present targets, by name. A name that is gone was renamed if a
    present target has its last location, and that target goes on with its batches.
    """
    by_name, announced, held = defaultdict(list), defaultdict(set), defaultdict(set)
    for one in sent:
        by_name[one.target].append(one)
        held[one.location].add((one.sequence, one.batch))
    for announcement in announcements:
        announced[announcement.target].add(announcement.batch)
    name_at = {location: name for name, location in locations.items()}
    for former in sorted(by_name.keys() - locations.keys()):
        last = max(by_name[former], key=lambda one: one.sequence)
        if name := name_at.get(last.location):
            by_name[name] = _renamed(by_name.pop(former), name, by_name[name]) + by_name[name]
            announced[name] |= announced[former]
    histories = {}
    for name in dict.fromkeys([*by_name, *locations]):
        own = by_name[name]
        places = {locations[name]} if name in locations else {one.location for one in own}
        batches = {(one.sequence, one.batch) for one in own}.union(*(held[p] for p in places))
        histories[name] = TargetHistory(own, announced[name], batches)
    return histories


def _renamed(former: list[Sent], name: str, present: list[Sent]) -> list[Sent]:
    """Return the former name's records under the new one. Where both names have used the same
    batch numbers, the former's are moved to come first."""
    numbers = {one.sequence for one in former}
    shift = max(numbers) if any(one.sequence in numbers for one in present) else 0
    return [replace(one, target=name, sequence=one.sequence - shift) for one in former]
