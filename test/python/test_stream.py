import gc

import numpy as np
import pytest

import diffqec
from cases import tool


@pytest.fixture(scope="module")
def circuit(tmp_path_factory):
    path = tmp_path_factory.mktemp("stream") / "circuit.stim"
    tool("gen", "--code", "surface_code", "--distance", 3, "--rounds", 400, "--si1000", 0.0005, "--out", path)
    return path


@pytest.fixture(scope="module")
def shot(circuit):
    return np.frombuffer(tool("sample_dem", "--circuit", circuit, "--seed", 1).strip(), np.uint8) - ord("0")


@pytest.mark.parametrize("name", ["diffqec", "matching"])
def test_a_stream_gives_what_decode_and_the_tool_do(name, circuit, shot, tmp_path):
    np.packbits(shot, bitorder="little").tofile(tmp_path / "events.b8")
    tool(
        "predict", "--decoder", name, "--circuit", circuit, "--window", "auto", "--in", tmp_path / "events.b8",
        "--obs_probs_out", tmp_path / "p.csv")
    decoder = diffqec.Decoder.from_stim_circuit(circuit, decoder=name, window="auto")
    stream = decoder.stream()

    stream.push(shot[:stream.next_round_detectors])
    stream.push(shot[4:804].reshape(100, 8))
    assert (stream.num_rounds, stream.pushed_rounds, stream.decoded_rounds) == (401, 101, 90)
    assert stream.read().shape == (1,)
    for events in shot[804:-4].reshape(-1, 8):
        stream.push(events)
    flips, probabilities, confidence = stream.finish(shot[-4:], return_probabilities=True, return_confidence=True)

    assert flips == decoder.decode(shot)
    assert [probabilities[0], confidence] == pytest.approx(np.loadtxt(tmp_path / "p.csv", delimiter=",", skiprows=1))


def test_a_bad_round_changes_nothing(circuit, shot):
    stream = diffqec.Decoder.from_stim_circuit(circuit, window=4, window_buffer=1).stream()
    stream.push(shot[:4])
    stream.push(shot[4:164].reshape(20, 8))
    before = stream.read(return_confidence=True)

    with pytest.raises(ValueError, match="Round 21 has 8 detectors, but got 5"):
        stream.push(shot[164:169])
    with pytest.raises(ValueError, match="Round 400 has 4 detectors, but got 8"):
        stream.push(np.zeros((380, 8), bool))
    with pytest.raises(ValueError, match="has 401 rounds, but would end after 22"):
        stream.finish(shot[164:172])

    assert (stream.read(return_confidence=True), stream.pushed_rounds, stream.decoded_rounds) == (before, 21, 20)


def test_streams_are_apart_and_say_when_they_are_gone(circuit):
    decoder = diffqec.Decoder.from_stim_circuit(circuit, decoder="matching", window="auto")
    one, other = decoder.stream(), decoder.stream(enable_correlations=True)
    one.push([1, 0, 0, 0])
    del one
    gc.collect()
    other.read()
    assert other.pushed_rounds == 0

    decoder.close()
    with pytest.raises(RuntimeError, match="rounds are gone"):
        other.read()


def test_windows_must_be_asked_for_and_make_sense(circuit):
    with pytest.raises(ValueError, match="needs windows"):
        diffqec.Decoder.from_stim_circuit(circuit, decoder="matching").stream()
    for options in ({"window": "often"}, {"window": 0}, {"window_buffer": 2}):
        with pytest.raises(ValueError, match="window"):
            diffqec.Decoder.from_stim_circuit(circuit, **options)
