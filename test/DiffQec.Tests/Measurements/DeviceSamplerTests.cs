using System.Numerics;
using DiffQec.Tests.Circuits;

namespace DiffQec.Tests.Measurements;

public sealed class DeviceSamplerTests
{
    private const int Shots = 40_000;

    [Fact]
    public void EventsComeAsOftenAsStimSampledThem()
    {
        StimCircuit circuit = Recorded.Circuit("sampling/repetition");
        ShotBatch shots = Devices.Shots(new(circuit), Devices.Readings(circuit, Shots));
        Dictionary<string, int> ours = new(Enumerable.Range(0, Shots).CountBy(shot => string.Concat(
            Enumerable.Range(0, shots.DetectorCount).Select(at => Bits.Get(shots.Syndrome(shot), at) ? 1 : 0)
                .Append(shots.Labels[shot]))));

        foreach (string[] row in Recorded.Lines("sampling/repetition-counts.txt")
            .Select(line => line.Trim().Split(' ')))
        {
            double expected = double.Parse(row[0], System.Globalization.CultureInfo.InvariantCulture) * Shots / 1e6;
            Assert.Equal(expected, ours.GetValueOrDefault(row[1]), (4.5 * Math.Sqrt(expected)) + 2);
        }
    }

    [Fact]
    public void EveryInstructionFlipsDetectorsAsItsErrorModelSays()
    {
        for (int seed = 0; seed < 40; seed++)
        {
            var circuit = StimCircuit.Parse(new RandomCircuits(seed).Experiment(1 + (seed % 8), out _));
            DetectorErrorModel model = circuit.ToErrorModel(decompose: false);
            ShotBatch shots = Devices.Shots(new(circuit), Devices.Readings(circuit, 4000));
            for (int detector = 0; detector < circuit.DetectorCount; detector++)
            {
                double expected = model.Errors.Where(error => error.Detectors.Contains(detector))
                    .Select(error => error.Probability).Aggregate(0.0, Parity.EitherAlone);
                double found = Enumerable.Range(0, 4000).Count(shot => Bits.Get(shots.Syndrome(shot), detector)) / 4e3;

                // The model takes cases that exclude each other to be independent.
                Assert.Equal(expected, found, (4.5 * Math.Sqrt(expected / 4000)) + (0.1 * expected));
            }
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.2)]
    public void ASoftValueIsTheProbabilityOfItsOutcome(double relaxation)
    {
        // The parity has no noise and does not relax, so it keeps the truth.
        var circuit = StimCircuit.Parse("H 0\nCX 0 1\nM(0.1) !0\nMZZ 1 2");

        float[][] shots = [.. Devices.Readings(circuit, Shots, new() { Relaxation = relaxation }).Chunk(2)];

        foreach (IGrouping<int, float[]> bin in shots.GroupBy(shot => (int)(shot[0] * 4.99)))
        {
            Assert.Equal(bin.Average(shot => shot[0]), bin.Average(shot => 1 - shot[1]), 2 / Math.Sqrt(bin.Count()));
        }

        if (relaxation == 0)
        {
            Assert.Equal(0.1, shots.Average(shot => shot[0] > 0.5 == shot[1] > 0.5 ? 1 : 0), 0.007);
        }
    }

    [Fact]
    public void AQubitThatRelaxesStaysDownUntilItIsFlipped()
    {
        var circuit = StimCircuit.Parse("X 0\nM 0 0 0 1");

        float[][] shots = [.. Devices.Readings(circuit, Shots, new() { Relaxation = 0.3 }).Chunk(4)];

        // A readout that relaxes midway still shows that the qubit was up.
        double[] up = [.. Enumerable.Range(0, 4).Select(result => shots.Average(shot => shot[result] > 0.5 ? 1 : 0))];
        Assert.Equal(0.7, up[1] / up[0], 0.015);
        Assert.Equal(0.7, up[2] / up[1], 0.015);
        Assert.Equal(0, up[3], 0.02);
    }

    [Fact]
    public void ALeakedQubitReadsAsOneHalfUntilItIsReset()
    {
        var circuit = StimCircuit.Parse("CZ 0 1\nM 0\nMR 0\nM 0");

        float[][] shots = [.. Devices.Readings(circuit, Shots, new() { Leakage = 0.1 }).Chunk(3)];

        Assert.Equal(0.1, shots.Average(shot => shot[0] == 0.5 ? 1 : 0), 0.007);
        Assert.All(shots, shot => Assert.Equal((shot[0] == 0.5, false), (shot[1] == 0.5, shot[2] > 0.01)));
    }

    [Fact]
    public void AClassifierFittedToSkewedCloudsAgreesWithTheExactOne()
    {
        AnalogReadout readout = new(0.03, new() { Relaxation = 0.1, Leakage = 0.01 });
        SplitMix random = new(1);
        static Complex Skew(Complex point) =>
            new((3e-3 * point.Real) + (1e-3 * point.Imaginary) + 5, 1e-3 * point.Imaginary);
        Complex[] Points(int state) =>
            [.. Enumerable.Range(0, 4000).Select(shot => readout.Read(shot % 50 == 0 ? 0 : state, ref random, out _))];

        var fitted = ReadoutClassifier.Fit(
            Array.ConvertAll(Points(0), Skew), Array.ConvertAll(Points(1), Skew), Array.ConvertAll(Points(2), Skew));

        Assert.Equal(0.1, fitted.Relaxation, 0.035);
        Assert.InRange(
            Points(0).Concat(Points(1)).Concat(Points(2))
                .Average(point => Math.Abs(fitted.Classify(Skew(point)) - readout.Classifier.Classify(point))),
            0,
            0.01);
    }

    [Fact]
    public void PointsOnALineAreClassifiedAndTooFewAreRefused()
    {
        static Complex[] Around(double centre) =>
            [.. Enumerable.Range(-10, 21).Select(at => new Complex(centre + (at / 20.0), 0))];

        var fitted = ReadoutClassifier.Fit(Around(0), Around(3));

        Assert.Equal((true, true), (fitted.Classify(0) < 0.05, fitted.Classify(3) > 0.99));
        Assert.Contains(
            "state 1", Assert.Throws<ArgumentException>(() => ReadoutClassifier.Fit(Around(0), [1, 2])).Message);
    }
}
