"""Sums over trials, which are all that the models are fitted from."""

from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True, eq=False)
class Sums:
    """A base for dataclasses of weighted sums, which add up and can be discounted.

    A field whose name starts with ``own_`` sums the squares of the weights.
    """

    def __add__(self, other: Self) -> Self:
        return type(self)(*(value + getattr(other, name) for name, value in vars(self).items()))

    def __mul__(self, factor: float) -> Self:
        squared, fields = factor**2, vars(self).items()
        return type(self)(
            *(x * (squared if name.startswith("own_") else factor) for name, x in fields)
        )
