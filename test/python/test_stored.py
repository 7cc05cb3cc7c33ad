"""What earlier releases stored must still open."""

import base64
import json
import pathlib
import pickle

import numpy as np
import pytest

import diffqec
from cases import FIXTURES, decode_packed

KINDS = ["Recurrent", "Convolutional", "GuidedRounds", "GuidedGraph", "GuidedSearch"]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_model_gives_the_probabilities_that_were_recorded(version, kind):
    path = FIXTURES / f"trained-v{version}/{kind}.zip"
    recorded = json.loads(path.with_suffix(".json").read_text())
    shots = np.frombuffer(base64.b64decode(recorded["Syndromes"]), np.uint8).reshape(12, -1)
    decoder = diffqec.Decoder.from_model_file(path, num_detectors=10 if kind == "GuidedRounds" else 20)

    _, probabilities, confidences = decode_packed(decoder, shots, return_probabilities=True, return_confidences=True)

    assert probabilities.ravel() == pytest.approx(1 / (1 + np.exp(-np.array(recorded["Scores"]))), abs=1e-3)
    assert confidences == pytest.approx(recorded["Confidences"], abs=1e-3)


def test_pickles_of_version_one_decode():
    decoder, for_sinter = pickle.loads(pathlib.Path(__file__).with_name("decoders-v1.pickle").read_bytes())
    decode = for_sinter.compile_decoder_for_dem(dem="error(0.1) D0 L0\nerror(0.3) D0").decode_shots_bit_packed

    assert decoder.decode_batch([[1, 0], [1, 1], [0, 1]]).tolist() == [[1], [0], [0]]
    assert decode(bit_packed_detection_event_data=np.array([[0], [1]], np.uint8)).tolist() == [[0, 0], [0, 1]]
