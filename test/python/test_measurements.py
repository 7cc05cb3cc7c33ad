"""Raw and soft measurements, and each shot's own error probabilities."""

import numpy as np
import pytest

import diffqec
from cases import FIXTURES, tool

RANDOM = FIXTURES / "peers/m2d"


@pytest.fixture(scope="module")
def device(tmp_path_factory):
    folder = tmp_path_factory.mktemp("device")
    text = tool(
        "gen", "--code", "surface_code", "--distance", 3, "--rounds", 12, "--after_clifford_depolarization", 0.003)
    (folder / "c.stim").write_bytes(text.replace(b"MR ", b"MR(0.05) ").replace(b"TICK", b"CX sweep[0] 1\nTICK", 1))
    tool(
        "sample", "--in", folder / "c.stim", "--shots", 500, "--seed", 1, "--out", folder / "raw.b8",
        "--soft_out", folder / "soft.npy", "--sweep_out", folder / "sweep.b8")
    return folder


@pytest.mark.parametrize("name, window", [("diffqec", None), ("matching", None), ("correlated_matching", 4)])
@pytest.mark.parametrize("soft", [False, True])
def test_measurements_give_what_the_tool_does(device, name, window, soft):
    given = ["--soft_measurements_in", device / "soft.npy"] if soft else ["--measurements_in", device / "raw.b8"]
    count = tool(
        "count_mistakes", "--decoder", name, "--circuit", device / "c.stim", *given, "--sweep", device / "sweep.b8",
        "--obs_probs_out", device / "p.csv", *(["--window", window] if window else []))
    values = np.load(device / "soft.npy")
    sweep_bits = np.fromfile(device / "sweep.b8", np.uint8).reshape(-1, 1)
    decoder = diffqec.Decoder.from_stim_circuit(device / "c.stim", decoder=name, window=window)

    flips, actual, probabilities = decoder.decode_measurements(
        values.astype(np.float64) if soft else values > 0.5, sweep_bits, soft=soft, return_observables=True,
        return_probabilities=True)

    assert f"{(flips != actual).sum()} / 500\n".encode() == count
    assert probabilities[:, 0] == pytest.approx(np.loadtxt(device / "p.csv", delimiter=",", skiprows=1)[:, 0])


def test_packed_measurements_show_stims_observables():
    def rows(name):
        return np.fromfile(RANDOM / f"feedback-{name}.b8", np.uint8).reshape(70, -1)

    decoder = diffqec.Decoder.from_stim_circuit(RANDOM / "feedback.stim", check_shots=False)

    _, actual = decoder.decode_measurements(
        rows("results"), rows("sweeps"), bit_packed_shots=True, bit_packed_predictions=True, return_observables=True)

    assert (actual == rows("events-flips")).all()


def test_an_erasure_decides_by_the_exact_posterior():
    decoder = diffqec.Decoder.from_detector_error_model("error(0.01) D0 L0\nerror(0.2) D0 D1\nerror(0.2) D1")
    first = np.array([0.01, 0.5, 0.9])

    flips, probabilities = decoder.decode_batch(
        [[1, 0]] * 3, error_probabilities=first[:, None], errors=[0], return_probabilities=True)

    assert flips[:, 0].tolist() == [0, 1, 1]
    assert probabilities[:, 0] == pytest.approx(first * 0.64 / (first * 0.64 + (1 - first) * 0.04), rel=1e-4)
    assert decoder.decode_batch([[1, 0]], error_probabilities=[[0.5, 0.2, 0.2]])[0, 0] == 1


def test_bad_values_are_refused_with_their_place(device):
    circuit = diffqec.Decoder.from_stim_circuit(device / "c.stim")
    model = diffqec.Decoder.from_detector_error_model("error(0.1) D0 L0\nerror(0.2) D0")
    values = np.load(device / "soft.npy")[:3]
    spoiled = values.copy()
    spoiled[2, 7] = np.nan
    for message, call in {
        r"measurements\[2, 7\] is nan": lambda: circuit.decode_measurements(spoiled, soft=True),
        r"shape \(shots, 105\)": lambda: circuit.decode_measurements(values[:, 1:], soft=True),
        "expected 0 or 1": lambda: circuit.decode_measurements(values),
        "sweep_bits: expected a row for each of the 3": lambda: circuit.decode_measurements(values > 0.5, [[1]]),
        "from_stim_circuit": lambda: model.decode_measurements([[0]]),
        r"error_probabilities\[0, 1\] is 2": lambda: model.decode_batch([[1]], error_probabilities=[[0, 2]]),
        "expected 2 for each shot": lambda: model.decode_batch([[1]], error_probabilities=[[0.1]]),
        "from 0 to 1, but got 5": lambda: model.decode_batch([[1]], error_probabilities=[[0.1]], errors=[5]),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()
