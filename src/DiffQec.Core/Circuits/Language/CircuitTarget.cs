using System.Globalization;

namespace Microsoft.ML.DiffQec;

[Flags]
internal enum TargetKinds : byte
{
    None = 0,
    Qubit = 1,
    Pauli = 2,
    Record = 4,
    Sweep = 8,
}

/// <summary>One target of an instruction: <c>5</c>, <c>!X5</c>, <c>rec[-5]</c> or <c>sweep[5]</c>.</summary>
/// <param name="Kind">Exactly one of the kinds.</param>
/// <param name="Value">The qubit, the sweep bit, or how far back the measurement lies (from 1).</param>
/// <param name="Pauli">The operator of a Pauli target.</param>
/// <param name="Inverted">Whether <c>!</c> precedes it. That changes no error.</param>
/// <param name="Joined">Whether <c>*</c> joins it to the target before.</param>
internal readonly record struct CircuitTarget(
    TargetKinds Kind, int Value, Pauli Pauli = Pauli.I, bool Inverted = false, bool Joined = false)
{
    public bool IsClassical => Kind is TargetKinds.Record or TargetKinds.Sweep;

    public override string ToString() => Kind switch
    {
        TargetKinds.Record => string.Create(CultureInfo.InvariantCulture, $"rec[-{Value}]"),
        TargetKinds.Sweep => string.Create(CultureInfo.InvariantCulture, $"sweep[{Value}]"),
        TargetKinds.Pauli => string.Create(CultureInfo.InvariantCulture, $"{(Inverted ? "!" : "")}{Pauli}{Value}"),
        _ => string.Create(CultureInfo.InvariantCulture, $"{(Inverted ? "!" : "")}{Value}"),
    };
}
