"""Generators of pseudo-random binary codes. Each returns an array (codes, frames) of 0 and 1.

Recordings name these codes by their settings, so what a generator returns must never change.
"""

import numpy as np

#: By the register's length, the exponents of a preferred pair of primitive polynomials, without
#: the highest: (0, 1) with 6 bits is x^6 + x + 1.
POLYNOMIALS = {
    5: ((0, 2), (0, 2, 3, 4)),
    6: ((0, 1), (0, 1, 2, 5)),
    7: ((0, 3), (0, 1, 2, 3)),
}


def shifted_m_sequences(bits: int, count: int, shift: int) -> np.ndarray:
    """One m-sequence of 2^bits - 1 frames, delayed by ``shift`` more frames for each code."""
    sequence = _m_sequence(bits, POLYNOMIALS[bits][0])
    return np.array([np.roll(sequence, code * shift) for code in range(count)])


def modulated_gold_codes(bits: int, count: int) -> np.ndarray:
    """Gold codes in which each bit is followed by its inverse (Thielen et al. 2015).

    So a flash lasts one frame or two, and the light has next to no low frequencies.
    """
    first, second = (_m_sequence(bits, exponents) for exponents in POLYNOMIALS[bits])
    gold = np.array([first ^ np.roll(second, -code) for code in range(count)])
    return np.stack([gold, 1 - gold], axis=-1).reshape(count, -1)


def _m_sequence(bits: int, exponents: tuple[int, ...]) -> np.ndarray:
    """One period of a linear-feedback shift register that starts full of ones."""
    sequence = [1] * bits
    for start in range(2**bits - 1 - bits):
        sequence.append(sum(sequence[start + exponent] for exponent in exponents) % 2)
    return np.array(sequence)
