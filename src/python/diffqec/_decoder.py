"""The decoder of one experiment.

The modules that use numpy are imported on first use, since numpy takes longer to import than a decoder to prepare.
"""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any

from diffqec._engine import Engine, Fields
from diffqec._sources import FilePath, Window, decoder_fields, noise_fields, window_fields
from diffqec._stream import StreamingDecoder

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

PICKLE_VERSION = 1


class ShotWarning(UserWarning):
    """The first shots do not fit the error model. The message names the likely cause."""


class Decoder:
    """Predicts which observables a shot has flipped, from its detection events.

    Make one with a `from_` method. They share these arguments:

        decoder: "diffqec", which is the pretrained model and the default, "matching", "correlated_matching",
            "belief_matching" or "bp_osd".
        model: The file of a trained model, in place of `decoder`.
        effort: "fast", "balanced" or "best", for the pretrained model or a trained one.
        threads: The threads that decode a batch. The default is one for each processor.
        check_shots: Whether to give a `ShotWarning` if the first shots do not fit the error model.
        window: "auto", or the rounds that each window commits: shots may then have any length, and `stream` takes one
            round by round. By default shots are decoded whole. `from_check_matrix` has no windows.
        window_buffer: The further rounds that a window waits for. The default is half the distance.

    A decoder can be pickled, shared by threads and used after a fork. Bad input raises ValueError or TypeError.
    """

    def __init__(self, _opening: Fields) -> None:
        if not isinstance(_opening, dict):
            raise TypeError("Make a Decoder with from_detector_error_model, from_check_matrix or another from_ method.")
        self._opening = _opening
        self._engine = Engine(_opening)
        self._detectors = int(bytes(self._engine.description["detectors"]))
        self._observables = int(bytes(self._engine.description["observables"]))

    @classmethod
    def from_detector_error_model(
            cls, dem: object, *, decoder: str | None = None, model: FilePath | None = None, effort: str | None = None,
            threads: int | None = None, check_shots: bool = True, enable_correlations: bool = False,
            window: Window = None, window_buffer: int | None = None) -> Decoder:
        """Takes a `stim.DetectorErrorModel`, its text, or a path. Decompose its errors wherever they can be.

        `enable_correlations` is PyMatching's and changes nothing here, since correlations are always available.
        """
        return cls({
            **noise_fields(dem, "dem"), **decoder_fields(decoder, model, effort, threads, check_shots),
            **window_fields(window, window_buffer),
        })

    @classmethod
    def from_stim_circuit(
            cls, circuit: object, *, decoder: str | None = None, model: FilePath | None = None,
            effort: str | None = None, threads: int | None = None, check_shots: bool = True,
            enable_correlations: bool = False, window: Window = None, window_buffer: int | None = None) -> Decoder:
        """Takes a `stim.Circuit`, its text, or a path, and works out its error model."""
        return cls({
            **noise_fields(circuit, "circuit"), **decoder_fields(decoder, model, effort, threads, check_shots),
            **window_fields(window, window_buffer),
        })

    @classmethod
    def from_detector_error_model_file(cls, dem_path: FilePath, **options: Any) -> Decoder:
        """`from_detector_error_model` for a path."""
        return cls.from_detector_error_model(_path(dem_path), **options)

    @classmethod
    def from_stim_circuit_file(cls, stim_circuit_path: FilePath, **options: Any) -> Decoder:
        """`from_stim_circuit` for a path."""
        return cls.from_stim_circuit(_path(stim_circuit_path), **options)

    @classmethod
    def from_model_file(
            cls, model: FilePath, *, num_detectors: int | None = None, effort: str | None = None,
            threads: int | None = None, check_shots: bool = True, window: Window = None,
            window_buffer: int | None = None) -> Decoder:
        """Opens a trained model on an experiment that it knows. No code from the file is run.

        `num_detectors` says which experiment, if it knows several.
        """
        if num_detectors is not None and not 0 < operator.index(num_detectors) < 2**31:
            raise ValueError(f"num_detectors expects a whole number above 0 but got {num_detectors}.")
        detectors = None if num_detectors is None else int(num_detectors)
        return cls({
            "detectors": detectors, **decoder_fields(None, model, effort, threads, check_shots),
            **window_fields(window, window_buffer),
        })

    @classmethod
    def from_check_matrix(
            cls, check_matrix: Any, weights: ArrayLike | None = None, error_probabilities: ArrayLike | None = None,
            repetitions: int | None = None, timelike_weights: ArrayLike | None = None,
            measurement_error_probabilities: ArrayLike | None = None, *, faults_matrix: Any = None,
            decoder: str | None = None, model: FilePath | None = None, effort: str | None = None,
            threads: int | None = None, check_shots: bool | None = None) -> Decoder:
        """Takes a code as PyMatching does, but a column may have any number of ones.

        Args:
            check_matrix: [check, error], dense or from scipy.sparse.
            weights: ln((1 - p) / p), for all errors or for each. They win over `error_probabilities`.
            error_probabilities: p, for all errors or for each. With neither, all weights are 1.
            repetitions: The rounds in which the checks are measured. The last is read without error.
            timelike_weights: As `weights`, for the measurement of each check.
            measurement_error_probabilities: As `error_probabilities`, for the measurement of each check.
            faults_matrix: [observable, error]. The default is the identity, so that a prediction is a correction.
            check_shots: By default, only if `error_probabilities` say what the noise is.
        """
        from diffqec._matrices import matrix_fields
        if check_shots is None:
            check_shots = weights is None and error_probabilities is not None
        noise = matrix_fields(
            check_matrix, faults_matrix, weights, error_probabilities, 1 if repetitions is None else repetitions,
            timelike_weights, measurement_error_probabilities)
        return cls({**noise, **decoder_fields(decoder, model, effort, threads, check_shots)})

    @property
    def num_detectors(self) -> int:
        return self._detectors

    @property
    def num_observables(self) -> int:
        return self._observables

    @property
    def num_fault_ids(self) -> int:
        """PyMatching's name for `num_observables`."""
        return self._observables

    @property
    def fallback(self) -> str | None:
        """With effort="best", says so if the experiment is too large for the exact sum."""
        return str(self._engine.description["fallback"], "utf-8") or None

    def decode(
            self, z: ArrayLike, *, return_weight: bool = False, enable_correlations: bool = False,
            return_probabilities: bool = False, return_confidence: bool = False) -> Any:
        """Decodes one shot, as `decode_batch` does many. `z` is [detector], or else [check, round]."""
        from diffqec._arrays import packed_shot
        from diffqec._batches import decode_packed
        flips, *extras = decode_packed(
            self._engine, self._observables, {"shots": packed_shot(z, self._detectors)},
            {"correlated": bool(enable_correlations)}, False,
            {"weights": return_weight, "probabilities": return_probabilities, "confidences": return_confidence})
        if not extras:
            return flips[0]
        return (flips[0], *(extra[0] if extra.ndim > 1 else float(extra[0]) for extra in extras))

    def decode_batch(
            self, shots: ArrayLike, *, return_weights: bool = False, bit_packed_shots: bool = False,
            bit_packed_predictions: bool = False, enable_correlations: bool = False,
            return_probabilities: bool = False, return_confidences: bool = False,
            error_probabilities: ArrayLike | None = None, errors: ArrayLike | None = None) -> Any:
        """Gives the predicted flips, uint8 [shot, observable]; or a tuple of them and the extras in the order below.

        Args:
            shots: The detection events, [shot, detector].
            bit_packed_shots: Whether `shots` is [shot, byte], with the first detector in the lowest bit.
            bit_packed_predictions: Whether to pack the flips in the same way.
            enable_correlations: Makes "matching" correlated. The other decoders use correlations in any case.
            return_weights: Adds the weight of each shot's minimum-weight matching, whichever decoder predicts.
            return_probabilities: Adds each observable's probability of a flip, float32 [shot, observable].
            return_confidences: Adds the probability that each whole prediction is right, float32 [shot].
            error_probabilities: Each shot's own, [shot, error], in the order of the model's errors or columns.
            errors: The indices of the errors that those are of, if not all.
        """
        from diffqec._arrays import packed_shots, per_shot_errors
        from diffqec._batches import decode_packed
        priors, settings = per_shot_errors(error_probabilities, errors)
        results = decode_packed(
            self._engine, self._observables,
            {"shots": packed_shots(shots, self._detectors, bit_packed_shots), **priors},
            {"correlated": bool(enable_correlations), **settings}, bit_packed_predictions,
            {"weights": return_weights, "probabilities": return_probabilities, "confidences": return_confidences})
        return tuple(results) if len(results) > 1 else results[0]

    def decode_measurements(
            self, measurements: ArrayLike, sweep_bits: ArrayLike | None = None, *, soft: bool = False,
            bit_packed_shots: bool = False, bit_packed_predictions: bool = False, enable_correlations: bool = False,
            return_observables: bool = False, return_probabilities: bool = False,
            return_confidences: bool = False) -> Any:
        """`decode_batch` from raw measurements, for a decoder that was made `from_stim_circuit`.

        Args:
            measurements: The results, [shot, measurement].
            sweep_bits: [shot, sweep bit]. By default all are off.
            soft: Whether each result is the probability that its outcome is 1. One half is a lost or leaked qubit.
            bit_packed_shots: Whether the sweep bits and any hard results are packed.
            return_observables: Adds the flips that the measurements show, shaped as the predictions are.
        """
        from diffqec._arrays import packed_shots, probabilities
        from diffqec._batches import decode_packed
        results, sweeps = self._engine.ask({"widths": True})["widths"].cast("i")
        inputs: dict[str, Any] = {}
        if soft:
            inputs["readings"] = probabilities(measurements, "measurements", results)
            measurements = inputs["readings"] > 0.5
        inputs["outcomes"] = packed_shots(
            measurements, results, bit_packed_shots and not soft, "measurements", "measurements")
        if sweep_bits is not None:
            inputs["sweep_bits"] = packed_shots(sweep_bits, sweeps, bit_packed_shots, "sweep_bits", "sweep bits")
        outputs = decode_packed(
            self._engine, self._observables, inputs,
            {"correlated": bool(enable_correlations), "check_shots": self._opening["check_shots"]},
            bit_packed_predictions,
            {"observables": return_observables, "probabilities": return_probabilities,
             "confidences": return_confidences})
        return tuple(outputs) if len(outputs) > 1 else outputs[0]

    def stream(self, *, enable_correlations: bool = False) -> StreamingDecoder:
        """Starts to decode a shot round by round. The decoder must have been made with a `window`."""
        if "window" not in self._opening:
            raise ValueError('A stream needs windows. Make the decoder with window="auto".')
        return StreamingDecoder(self._engine, self._observables, bool(enable_correlations))

    def close(self) -> None:
        """Frees the decoder's process and memory now, and not when it is collected. A later call starts it again."""
        self._engine.close()

    def __enter__(self) -> Decoder:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def __repr__(self) -> str:
        name = self._opening.get("decoder") or self._opening["model_name"]
        return f"<diffqec.Decoder {name!r} with {self._detectors} detectors and {self._observables} observables>"

    def __getstate__(self) -> tuple[int, Fields]:
        return PICKLE_VERSION, self._opening

    def __setstate__(self, state: tuple[int, Fields]) -> None:
        Decoder.__init__(self, unpickled(state))


def _path(path: FilePath) -> FilePath:
    import pathlib
    return pathlib.Path(path)


def unpickled(state: tuple[int, Any]) -> Any:
    version, content = state
    if version != PICKLE_VERSION:
        raise ValueError(f"This pickle has version {version}, and needs a later release of diffqec.")
    return content
