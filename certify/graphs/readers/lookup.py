"""Looking up many strings at once."""

import struct
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

_SLOT_BITS = 21
_MOST_WORDS = 5  # of 8 bytes each, which holds a UUID
_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def look_up(numbers: Mapping[str, int], texts: Sequence[str]) -> NDArray[np.int64]:
    """Through `struct`, which takes half as long as `numpy.fromiter`."""
    return np.frombuffer(struct.pack(f"{len(texts)}q", *map(numbers.__getitem__, texts)), np.int64)


class Cache:
    """Stands before a dictionary too large for the processor's cache, whose entries never change.

    A dictionary waits for memory several times for each string, while numpy's reads overlap. A
    slot holds all the bytes of the last string that fell there, so an answer is never wrong.
    """

    def __init__(self) -> None:
        self._slots = np.zeros((0, 0), np.uint64)

    def look_up(self, numbers: Mapping[str, int], texts: Sequence[str]) -> NDArray[np.int64]:
        data = "\0".join([*texts, " " * 8 * _MOST_WORDS]).encode(errors="surrogatepass")
        ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        sizes = np.diff(ends, prepend=-1) - 1
        if len(ends) != len(texts) or sizes.max(initial=0) > 8 * _MOST_WORDS:
            return look_up(numbers, texts)
        if (width := 2 + int(sizes.max(initial=1) - 1) // 8) > self._slots.shape[1]:
            self._slots = np.zeros((1 << _SLOT_BITS, width), np.uint64)
        at_each_byte = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
        words, hashes = [], np.zeros(len(texts), np.uint64)
        for start in range(0, 8 * (self._slots.shape[1] - 1), 8):
            words.append(at_each_byte[ends - sizes + start] & _MASKS[(sizes - start).clip(0, 8)])
            hashes = (hashes ^ words[-1]) * _MIXER
            hashes = (hashes ^ hashes >> np.uint64(32)) * _MIXER
        places = (hashes >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
        *stored, found = self._slots.take(places, axis=0).T
        missed = np.flatnonzero(
            np.logical_or.reduce([*map(np.not_equal, stored, words), sizes == 0])
        )
        found[missed] = look_up(numbers, [texts[index] for index in missed.tolist()])
        self._slots[places[missed]] = np.stack([row[missed] for row in (*words, found)], axis=1)
        return np.array(found, np.int64)
