"""The random numbers: SplitMix64 (Steele, Lea and Flood, 2014), one stream to a run.

Each word is a hash of a counter, so a block of them is made in vector registers, which NumPy's generators can't do
from compiled code. A stream is an array that holds its counter.
"""

import numpy as np

from rfcoord.evolution.jit import Draws, Words, compiled

STEP = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)
_LOW_HALF = np.uint64(2**32 - 1)


def new_stream(seed: int, run: int) -> Words:
    """The stream of one run. It depends on nothing else, so it is the same whichever worker plays the run."""
    return np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(1, np.uint64).astype(np.uint64)


@compiled
def word(counter: np.uint64) -> np.uint64:
    """The 64 random bits that belong to `counter`."""
    bits = (counter ^ (counter >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled
def two_below(bits: np.uint64, bound: int) -> tuple[np.uint16, np.uint16]:
    """Two numbers below `bound`, one from each half of `bits`. Each value's chance is within 2**-32 of even."""
    scale = np.uint64(bound) & _LOW_HALF
    return np.uint16((bits & _LOW_HALF) * scale >> _HALF), np.uint16((bits >> _HALF) * scale >> _HALF)


@compiled
def draw(stream: Words, bound: int, draws: Draws, count: int) -> None:
    """Put `count` numbers below `bound` at the start of `draws`, and one more if `count` is odd."""
    counter = stream[0]
    for pair in range((count + 1) // 2):
        counter += STEP
        draws[2 * pair], draws[2 * pair + 1] = two_below(word(counter), bound)
    stream[0] = counter
