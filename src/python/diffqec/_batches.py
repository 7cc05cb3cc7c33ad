"""Sends packed shots to the engine, and gathers its answers in arrays."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from diffqec._decoder import ShotWarning
from diffqec._engine import Engine, Fields

if TYPE_CHECKING:
    from numpy.typing import NDArray

# A batch goes to the engine in pieces of about this size, which bounds the engine's memory.
_PIECE_BYTES = 1 << 24


def decode_packed(
        engine: Engine, observables: int, inputs: dict[str, NDArray[Any]], settings: Fields, pack_flips: bool,
        extras: dict[str, bool]) -> list[NDArray[Any]]:
    """The flips, and then the `extras` that are asked for. Each of the `inputs` has a row for each shot."""
    if extras.get("weights") and (settings["correlated"] or len(inputs) > 1):
        raise ValueError(
            "Weights are those of plain matching. Ask for them without enable_correlations or error_probabilities.")
    count = len(next(iter(inputs.values())))
    for name, rows in inputs.items():
        if len(rows) != count:
            raise ValueError(f"{name}: expected a row for each of the {count} shots, but got {len(rows)}.")

    packed = ((count, (observables + 7) // 8), np.uint8)
    kinds: dict[str, tuple[tuple[int, ...], Any]] = {
        "flips": packed, "observables": packed, "weights": ((count,), np.float64),
        "probabilities": ((count, observables), np.float32), "confidences": ((count,), np.float32),
    }
    results = {name: np.empty(*kinds[name]) for name, is_wanted in {"flips": True, **extras}.items() if is_wanted}
    step = max(1, _PIECE_BYTES // (sum(rows.shape[1] * rows.itemsize for rows in inputs.values()) + 4 * observables))
    for first in range(0, count, step):
        reply = engine.ask({
            **{name: rows[first:first + step].reshape(-1).view(np.uint8).data for name, rows in inputs.items()},
            **settings, "count": min(step, count - first), "weights": "weights" in results,
            "probabilities": "probabilities" in results or "confidences" in results,
        })
        for name, result in results.items():
            result[first:first + step].reshape(-1)[:] = np.frombuffer(reply[name], result.dtype)
        if "warning" in reply:
            warnings.warn(str(reply["warning"], "utf-8"), ShotWarning, stacklevel=3)

    for name in () if pack_flips else results.keys() & {"flips", "observables"}:
        results[name] = np.unpackbits(results[name], axis=1, count=observables, bitorder="little")
    return list(results.values())
