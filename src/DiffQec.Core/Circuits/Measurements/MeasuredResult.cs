namespace Microsoft.ML.DiffQec;

/// <summary>One entry of a circuit's measurement record.</summary>
/// <param name="Qubit">The qubit that is read, or -1 for a result of several or of none.</param>
/// <param name="IsInverted">Whether the record has the opposite of what is read.</param>
/// <param name="Flip">The p of its <c>M(p)</c>.</param>
internal readonly record struct MeasuredResult(int Qubit, bool IsInverted, double Flip)
{
    public static MeasuredResult[] List(StimCircuit circuit)
    {
        List<MeasuredResult> results = new(circuit.MeasurementCount);
        foreach (CircuitInstruction line in CircuitInstruction.Unroll(circuit.Unrollable))
        {
            bool isOfOne = line.Gate is { Kind: GateKind.Measure or GateKind.MeasureReset, Width: 1 };
            double flip = line is { Gate.IsNoise: false, Arguments: [double given] } ? given : 0;
            for (int result = 0, count = line.MeasurementCount; result < count; result++)
            {
                CircuitTarget target = line.Targets[result];
                results.Add(isOfOne ? new(target.Value, target.Inverted, flip) : new(-1, false, flip));
            }
        }

        return [.. results];
    }

    /// <summary>The probability that the record has 1, from that of the qubit.</summary>
    public float Reading(float excited) => IsInverted ? 1 - excited : excited;
}
