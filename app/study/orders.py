"""The order in which each participant meets the conditions."""

import hashlib
from collections import Counter
from collections.abc import Sequence

from app.study.protocol import Protocol


def next_order(protocol: Protocol, participant: str, taken: Sequence[Sequence[str]]) -> list[str]:
    """The order for a new participant, given the orders of those who have begun."""
    names = list(protocol.conditions)
    if protocol.order == "seeded":
        # A hash gives the same order on every computer and in every version of Python.
        lot = f"{protocol.seed} {participant}"
        return sorted(names, key=lambda name: hashlib.sha256(f"{lot} {name}".encode()).digest())
    if protocol.order == "counterbalanced":
        used = Counter(map(tuple, taken))
        rows = ([names[place] for place in row] for row in williams_design(len(names)))
        return min(rows, key=lambda row: used[tuple(row)])
    return names


def williams_design(count: int) -> list[list[int]]:
    """Orders in which each condition is equally often in each place, and after each other one.

    An even number of conditions has as many orders, and an odd number twice as many.
    """
    first = [(place + 1) // 2 if place % 2 else -(place // 2) % count for place in range(count)]
    rows = [[(each + shift) % count for each in first] for shift in range(count)]
    return rows + [row[::-1] for row in rows] if count % 2 and count > 1 else rows
