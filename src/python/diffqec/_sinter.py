"""Decoders for sinter. It takes any object with these methods, so it need not be installed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from diffqec._decoder import PICKLE_VERSION, Decoder, unpickled
from diffqec._sources import FilePath, decoder_fields, noise_fields

if TYPE_CHECKING:
    import pathlib

    import numpy as np
    from numpy.typing import NDArray

_SHOTS_AT_ONCE = 1 << 16


class SinterDecoder:
    """A value of sinter's `custom_decoders`. It decodes on one thread, since sinter has a process for each core.

    Args:
        decoder, model, effort: As for `Decoder`. A model is read now, and travels to the workers in the pickle.
        discard_below: Has sinter discard the shots whose confidence is below this.
    """

    def __init__(
            self, decoder: str | None = None, *, model: FilePath | None = None, effort: str | None = None,
            discard_below: float | None = None) -> None:
        if discard_below is not None and not 0 <= discard_below <= 1:
            raise ValueError(f"discard_below expects a number from 0 to 1 but got {discard_below}.")
        self._choice = decoder_fields(decoder, model, effort, threads=1, check_shots=False)
        self._discard_below = discard_below

    def compile_decoder_for_dem(self, *, dem: object) -> CompiledSinterDecoder:
        return CompiledSinterDecoder(Decoder({**noise_fields(dem, "dem"), **self._choice}), self._discard_below)

    def decode_via_files(
            self, *, num_shots: int, num_dets: int, num_obs: int, dem_path: pathlib.Path,
            dets_b8_in_path: pathlib.Path, obs_predictions_b8_out_path: pathlib.Path, tmp_dir: pathlib.Path) -> None:
        """For sinter's `predict` functions. The input may be a named pipe."""
        import numpy as np
        if self._discard_below is not None:
            raise ValueError("sinter's files have no place for discards. Use a decoder without discard_below.")
        with Decoder({**noise_fields(dem_path, "dem"), **self._choice}) as decoder:
            if (decoder.num_detectors, decoder.num_observables) != (num_dets, num_obs):
                raise ValueError(
                    f"Expected {num_dets} detectors and {num_obs} observables, "
                    f"but {dem_path} has {decoder.num_detectors} and {decoder.num_observables}.")
            width = (num_dets + 7) // 8
            flips = []
            with open(dets_b8_in_path, "rb") as events:
                for first in range(0, num_shots, _SHOTS_AT_ONCE):
                    count = min(_SHOTS_AT_ONCE, num_shots - first)
                    shots = np.frombuffer(events.read(count * width), np.uint8)
                    if len(shots) < count * width:
                        raise ValueError(
                            f"{dets_b8_in_path} ends after {first + len(shots) // width} shots, "
                            f"but expected {num_shots}.")
                    flips.append(decoder.decode_batch(
                        shots.reshape(count, width), bit_packed_shots=True, bit_packed_predictions=True))
        with open(obs_predictions_b8_out_path, "wb") as out:
            out.writelines(piece.tobytes() for piece in flips)

    def __getstate__(self) -> tuple[int, object]:
        return PICKLE_VERSION, (self._choice, self._discard_below)

    def __setstate__(self, state: tuple[int, Any]) -> None:
        self._choice, self._discard_below = unpickled(state)


class CompiledSinterDecoder:
    def __init__(self, decoder: Decoder, discard_below: float | None) -> None:
        self._decoder = decoder
        self._discard_below = discard_below

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """The packed flips. With `discard_below`, each shot has one more byte, which is 1 to discard it."""
        import numpy as np
        results = self._decoder.decode_batch(
            bit_packed_detection_event_data, bit_packed_shots=True, bit_packed_predictions=True,
            return_confidences=self._discard_below is not None)
        if self._discard_below is None:
            return np.asarray(results)
        flips, confidences = results
        return np.column_stack([flips, confidences < np.float32(self._discard_below)])


def sinter_decoders(*, model: FilePath | None = None, discard_below: float | None = None) -> dict[str, SinterDecoder]:
    """The decoders by name, for sinter's `custom_decoders`.

    Args:
        model: The file of a trained model, which is added as "diffqec-trained".
        discard_below: As for `SinterDecoder`, in all of them.
    """
    decoders = {"diffqec": SinterDecoder(discard_below=discard_below)}
    for effort in ("fast", "best"):
        decoders[f"diffqec-{effort}"] = SinterDecoder(effort=effort, discard_below=discard_below)
    for name in ("matching", "correlated_matching", "belief_matching", "bp_osd"):
        decoders[f"diffqec-{name.replace('_', '-')}"] = SinterDecoder(name, discard_below=discard_below)
    if model is not None:
        decoders["diffqec-trained"] = SinterDecoder(model=model, discard_below=discard_below)
    return decoders
