"""One shot that is decoded while its rounds arrive."""

from __future__ import annotations

import array
import collections
import itertools
import weakref
from typing import TYPE_CHECKING, Any

from diffqec._engine import Engine, Fields

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_numbers = itertools.count()

# A collected stream cannot use its engine, which its thread may be in the middle of, so it is freed by the next call.
_unused: weakref.WeakKeyDictionary[Engine, collections.deque[int]] = weakref.WeakKeyDictionary()


class StreamingDecoder:
    """Takes a shot round by round, in memory that does not depend on their number. Make one with `Decoder.stream`.

    Its results are those of `Decoder.decode`. A call that raises ValueError has changed nothing.
    """

    def __init__(self, _engine: Engine, _observables: int, _correlated: bool) -> None:
        self._engine, self._observables, self._number = _engine, _observables, next(_numbers) % 2**31
        self._unused = _unused.setdefault(_engine, collections.deque())
        self._counts = [0, 0, 0, 0]
        self._ask({"open": True, "correlated": _correlated})
        weakref.finalize(self, self._unused.append, self._number)

    @property
    def num_rounds(self) -> int:
        """The rounds of a whole shot. The detectors of the final read-out are the last."""
        return self._counts[0]

    @property
    def pushed_rounds(self) -> int:
        return self._counts[1]

    @property
    def decoded_rounds(self) -> int:
        """The rounds that a result covers. The others wait for their window and its buffer."""
        return self._counts[2]

    @property
    def next_round_detectors(self) -> int:
        """The detectors of the next round, or 0 after the last."""
        return self._counts[3]

    def push(self, events: ArrayLike) -> None:
        """Takes the next round, [detector], or several of one size, [round, detector], which is far faster."""
        self._ask(_rounds(events))

    def read(self, *, return_probabilities: bool = False, return_confidence: bool = False) -> Any:
        """Gives the flips of the `decoded_rounds`, or a tuple of them and the extras, as `Decoder.decode` does."""
        return self._result(self._ask({"read": True}), return_probabilities, return_confidence)

    def finish(self, events: ArrayLike, *, return_probabilities: bool = False, return_confidence: bool = False) -> Any:
        """Takes the last round, and gives the result of the whole shot."""
        reply = self._ask({**_rounds(events), "last": True, "read": True})
        return self._result(reply, return_probabilities, return_confidence)

    def _ask(self, request: Fields) -> dict[str, memoryview]:
        free = array.array("i")
        while self._unused:
            free.append(self._unused.popleft())
        reply = self._engine.ask({"stream": self._number, "free": free.tobytes(), **request})
        self._counts = array.array("i", bytes(reply["counts"])).tolist()
        return reply

    def _result(self, reply: dict[str, memoryview], with_probabilities: bool, with_confidence: bool) -> Any:
        import numpy as np
        flips = np.unpackbits(np.frombuffer(reply["flips"], np.uint8), count=self._observables, bitorder="little")
        extras: list[Any] = []
        if with_probabilities:
            extras.append(np.frombuffer(reply["probabilities"], np.float32).copy())
        if with_confidence:
            extras.append(float(np.frombuffer(reply["confidence"], np.float32)[0]))
        return (flips, *extras) if extras else flips


def _rounds(events: ArrayLike) -> Fields:
    import numpy as np

    from diffqec._arrays import whole_numbers
    bits = whole_numbers(events, "events", 1)
    if bits.ndim not in (1, 2):
        raise ValueError(f"events: expected the shape (detectors,) or (rounds, detectors), but got {bits.shape}.")
    bits = np.atleast_2d(bits)
    packed = np.packbits(bits, axis=1, bitorder="little")
    return {"events": packed.tobytes(), "rounds": bits.shape[0], "width": bits.shape[1]}
