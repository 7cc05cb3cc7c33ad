using System.Globalization;
using System.Text;

namespace DiffQec.Tests.Circuits;

public class CircuitParserTests
{
    private const string Clean = """
        QUBIT_COORDS(0.5, -1) 0
        R 0 1
        REPEAT[outer #1] 2 {
            X_ERROR(0.125) 0 1
            MPP(0.25) !Z0*Z1
            DETECTOR(1.5, 0) rec[-1]
            SHIFT_COORDS(0, 1)
        }
        CX sweep[3] 1 rec[-1] 0
        M 0
        OBSERVABLE_INCLUDE(0) rec[-1]

        """;

    [Fact]
    public void WritesWhatItRead()
    {
        var circuit = StimCircuit.Parse(Clean);
        using var folder = new ScratchFolder();
        circuit.Save(folder.Path("saved.stim"));

        Assert.Equal((2, 1), (circuit.DetectorCount, circuit.ObservableCount));
        Assert.Equal(Clean, File.ReadAllText(folder.Path("saved.stim")));
        Assert.Equal(Clean, StimCircuit.Load(folder.Path("saved.stim")).ToString());
    }

    [Theory]
    [InlineData("\n", "\r\n")]
    [InlineData("\n", "\r")]
    [InlineData("\n", "  # é\n\n \t")]
    [InlineData(", ", " ,\t")]
    [InlineData("(", " ( ")]
    [InlineData("*", " * ")]
    [InlineData("Z0*Z1", "z0*z1")]
    [InlineData("rec", "REC")]
    [InlineData("X_ERROR(0.125)", "x_Error(1.25E-1)")]
    [InlineData("CX", "cnot")]
    [InlineData(" {\n", "{")]
    public void OtherSpellingsGiveTheSameCircuit(string clean, string typed) =>
        Assert.Equal(Clean, StimCircuit.Parse(Clean.Replace(clean, typed, StringComparison.Ordinal)).ToString());

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    public void ByteOrderMarksAndWideEncodingsGiveTheSameCircuit(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        using var stream = new MemoryStream([.. encoding.Preamble, .. encoding.GetBytes(Clean.TrimEnd())]);
        Assert.Equal(Clean, StimCircuit.Load(stream, name).ToString());
    }

    [Fact]
    public void TheLocaleChangesNothing()
    {
        string generated = StimCircuit.Mirror(new MirrorCircuitOptions()).ToString();
        var (before, odd) = (CultureInfo.CurrentCulture, (CultureInfo)CultureInfo.InvariantCulture.Clone());
        (
            odd.NumberFormat.NumberDecimalSeparator,
            odd.NumberFormat.NumberGroupSeparator,
            odd.NumberFormat.NegativeSign) = (",", ".", "\u2212");
        CultureInfo.CurrentCulture = odd;
        try
        {
            Assert.Equal(Clean, StimCircuit.Parse(Clean).ToString());
            Assert.Equal(generated, StimCircuit.Mirror(new MirrorCircuitOptions()).ToString());
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Theory]
    [InlineData("T 0", "'T' is not a supported instruction")]
    [InlineData("error(0.1) D0", "detector error model")]
    [InlineData("X_ERROR(0,1) 0", "decimal mark")]
    [InlineData("X_ERROR 0", "X_ERROR takes 1 argument in parentheses but has 0")]
    [InlineData("X_ERROR(1.5) 0", "from 0 to 1 but has 1.5")]
    [InlineData("X_ERROR(NaN) 0", "'NaN'")]
    [InlineData("PAULI_CHANNEL_1(0.5, 0.5, 0.5) 0", "add up to 1.5")]
    [InlineData("CX 0 1 2", "pairs of targets but has 3")]
    [InlineData("MZZ 1 !1", "different targets")]
    [InlineData("CX 0 rec[-1]", "only as its control")]
    [InlineData("SWAP rec[-1] 0", "SWAP takes qubits")]
    [InlineData("H !0", "no result to invert")]
    [InlineData("H 0*1", "no products")]
    [InlineData("H 0, 1", "'0,'")]
    [InlineData("H -1", "'-1'")]
    [InlineData("MPP X0*Z0", "Hermitian")]
    [InlineData("MPP X0*", "after '*'")]
    [InlineData("MPP X0**X1", "before '*'")]
    [InlineData("MPAD 2", "0 and 1")]
    [InlineData("TICK 0", "no targets")]
    [InlineData("DETECTOR rec[-2]", "before the start")]
    [InlineData("REPEAT 5 { DETECTOR rec[-2]\nM 0\n}", "before the start")]
    [InlineData("DETECTOR rec[-0]", "'rec[-0]'")]
    [InlineData("OBSERVABLE_INCLUDE(0.5) rec[-1]", "whole number")]
    [InlineData("H[tag 0", "closing ']'")]
    [InlineData("REPEAT 0 {\n}", "whole number from 1")]
    [InlineData("REPEAT 2\n{\n}", "expected '{'")]
    [InlineData("REPEAT 2 {\nH 0", "no closing '}'")]
    [InlineData("}", "closes no REPEAT")]
    [InlineData("H 4000000000", "limit of 16,777,215")]
    [InlineData("OBSERVABLE_INCLUDE(1e18) rec[-1]", "limit of 65,536 observables")]
    [InlineData("REPEAT 1000000000000 {\n}", "limit of 250,000,000")]
    [InlineData("REPEAT 100000 { REPEAT 100000 {\n}\n}", "limit of 250,000,000")]
    [InlineData("REPEAT 3000000000 { DETECTOR\n}", "limit of 2,000,000,000 detectors")]
    public void RefusesByLineAndCause(string text, string cause) =>
        ModelAssert.Refused(() => StimCircuit.Parse($"M 0\n{text}"), "circuit, line 2:", cause);

    [Fact]
    public void RefusesDeepNesting() =>
        ModelAssert.Refused(
            () => StimCircuit.Parse(string.Concat(Enumerable.Repeat("REPEAT 1 {\n", 100_000))), "line 65:", "nested");

    [Fact]
    public void TakesTenTimesAThousandRoundsAtDistance25() =>
        Assert.Equal(
            624 * 10_000, StimCircuit.SurfaceCodeMemory(25, 10_000, CircuitNoise.Uniform(0.001)).DetectorCount);

    [Fact]
    public void RandomCircuitsSurviveWritingAndReading()
    {
        for (int seed = 0; seed < 30; seed++)
        {
            var circuit = StimCircuit.Parse(new RandomCircuits(seed).Experiment(12, out _));
            var again = StimCircuit.Parse(circuit.ToString());
            Assert.Equal(circuit.ToString(), again.ToString());
            Assert.Equal(circuit.ToErrorModel().Fingerprint, again.ToErrorModel().Fingerprint);
        }
    }

    [Fact]
    public void MutatedCircuitsEndInAModelOrAFormatError()
    {
        string[] pieces =
        [
            "{", "}", "*", "!", "(", ")", "[", "]", ",", "#", "^", "\n", " ", "-", "\0",
            "é", "0", "1", "0.75", "1e308", "99999999999999999999", "rec[-1]", "REPEAT 3 {",
        ];
        string[] originals =
        [
            Clean,
            StimCircuit.SurfaceCodeMemory(2, 2, CircuitNoise.Mccd).ToString(),
            .. Enumerable.Range(0, 6).Select(seed => new RandomCircuits(seed).Experiment(10, out _)),
        ];
        var random = new Random(1);
        int accepted = 0;
        for (int trial = 0; trial < 4000; trial++)
        {
            string text = originals[trial % originals.Length];
            for (int edits = random.Next(1, 3); edits > 0; edits--)
            {
                int at = random.Next(text.Length - 4);
                string piece = random.Next(3) == 0
                    ? text.Substring(random.Next(text.Length - 4), random.Next(4))
                    : pieces[random.Next(pieces.Length)];
                text = text.Remove(at, random.Next(3)).Insert(at, piece);
            }

            Exception? failure = Record.Exception(() => StimCircuit.Parse(text).ToErrorModel());
            Assert.True(failure is null or DiffQecFormatException, $"{failure}\n{text}");
            accepted += failure is null ? 1 : 0;
        }

        Assert.InRange(accepted, 100, 3900);
    }
}
