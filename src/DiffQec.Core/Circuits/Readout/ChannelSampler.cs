namespace Microsoft.ML.DiffQec;

/// <summary>Draws a circuit's Pauli noise into <see cref="PauliFrames"/>.</summary>
internal sealed class ChannelSampler(PauliFrames frames)
{
    private readonly Dictionary<CircuitInstruction, double[]> _cumulative = new(ReferenceEqualityComparer.Instance);

    // The runs in which the present chain of correlated errors has had one.
    private ulong _chained;

    /// <summary>A word in which each bit is set with the given probability.</summary>
    public static ulong Runs(double probability, ref SplitMix random)
    {
        (ulong runs, double rate) = (0, -Math.Log(1 - probability));
        for (double at = 0; rate > 0 && (at += Math.Floor(ExponentialVariate.Next(ref random) / rate)) < 64; at++)
        {
            runs |= 1UL << (int)at;
        }

        return runs;
    }

    public void Run(CircuitInstruction line, ref SplitMix random)
    {
        CircuitGate gate = line.Gate;
        if (gate.Kind is GateKind.CorrelatedError or GateKind.ElseCorrelatedError)
        {
            _chained = gate.Kind == GateKind.CorrelatedError ? 0 : _chained;
            ulong runs = Runs(line.Arguments[0], ref random) & ~_chained;
            frames.Multiply(line.Targets, Pauli.I, runs);
            _chained |= runs;
            return;
        }

        double[] cases = _cumulative.GetValueOrDefault(line) ?? (_cumulative[line] = Cumulate(line));
        for (int start = 0; start < line.Targets.Length; start += gate.Width)
        {
            ulong runs = Runs(Math.Min(cases[^1], 1), ref random);
            if (gate.Measures)
            {
                frames.Results.Add(runs);
            }

            for (; runs != 0; runs &= runs - 1)
            {
                (double draw, int fault) = (random.NextDouble() * cases[^1], 1);
                while (cases[fault] <= draw)
                {
                    fault++;
                }

                for (int qubit = 0; qubit < gate.Width; qubit++)
                {
                    var pauli = (Pauli)((fault >> (2 * qubit)) & 3);
                    frames.Multiply(line.Targets[start + qubit].Value, pauli, runs & (0 - runs));
                }
            }
        }
    }

    /// <summary>The chance of a case from 1 up to each, when at most one happens.</summary>
    private static double[] Cumulate(CircuitInstruction line)
    {
        int count = 1 << (2 * line.Gate.Width);
        (double[] cases, bool isDisjoint) = line.Gate.Kind switch
        {
            GateKind.IdentityError => new([0], true),
            GateKind.Depolarize => new([0, .. Enumerable.Repeat(line.Arguments[0] / (count - 1), count - 1)], true),
            _ => PauliChannel.Of(line.Gate, line.Arguments),
        };
        double[] chances = isDisjoint ? [.. cases] : [1, .. new double[cases.Length - 1]];
        for (int fault = 1; fault < cases.Length && !isDisjoint; fault++)
        {
            chances = [.. chances.Select((own, at) => double.Lerp(own, chances[at ^ fault], cases[fault]))];
        }

        chances[0] = 0;
        for (int fault = 1; fault < chances.Length; fault++)
        {
            chances[fault] += chances[fault - 1];
        }

        return chances;
    }
}
