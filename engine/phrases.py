"""Counts and lists in messages. `thousands` is the mark that groups a count's digits."""

from collections.abc import Sequence


def counted(number: int, noun: str, thousands: str = "") -> str:
    return f"{number:{thousands}} {noun}{'' if number == 1 else 's'}"


def first_few(names: Sequence[str], most: int, separator: str = ", ", thousands: str = "") -> str:
    more = f" and {len(names) - most:{thousands}} more" if len(names) > most else ""
    return separator.join(names[:most]) + more
