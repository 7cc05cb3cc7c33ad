namespace Microsoft.ML.DiffQec;

internal enum GateKind
{
    Clifford,
    PauliRotation,
    Measure,
    MeasureReset,
    Reset,
    MeasureProduct,
    Pad,
    PauliError,
    Depolarize,
    PauliChannel,
    HeraldedErase,
    HeraldedChannel,
    CorrelatedError,
    ElseCorrelatedError,
    IdentityError,
    Detector,
    Observable,
    QubitCoordinates,
    ShiftCoordinates,
    Tick,
    Repeat,
}

/// <summary>What an instruction's name means, and which arguments and targets it takes.</summary>
/// <param name="Name">The name that is written; <see cref="GateCatalog"/> knows the aliases.</param>
/// <param name="Kind">What it does.</param>
/// <param name="Width">How many targets one application takes.</param>
internal sealed record CircuitGate(string Name, GateKind Kind, int Width = 1)
{
    public TargetKinds Targets { get; init; } = TargetKinds.Qubit;

    public int MinArguments { get; init; }

    public int MaxArguments { get; init; }

    /// <summary>
    /// The operator that is measured, prepared or applied, on each qubit. For a controlled gate, the basis of its
    /// first qubit.
    /// </summary>
    public Pauli Basis { get; init; }

    /// <summary>
    /// For a controlled gate, the basis of its second qubit: CX is Z on the first and X on the second.
    /// </summary>
    public Pauli SecondBasis { get; init; }

    /// <summary>
    /// What a Clifford gate turns X and Z on each of its qubits into, packed by <see cref="PauliAlgebra.Pack"/>.
    /// </summary>
    public int[] Images { get; init; } = [];

    /// <summary>A plus or a minus for each image, or for a rotation's direction. It is empty if all are plus.</summary>
    public string Signs { get; init; } = "";

    public bool TakesProducts => Kind is GateKind.MeasureProduct or GateKind.PauliRotation;

    public bool Measures => Kind is GateKind.Measure or GateKind.MeasureReset or GateKind.MeasureProduct or GateKind.Pad
        or GateKind.HeraldedErase or GateKind.HeraldedChannel;

    public bool IsNoise => Kind is GateKind.PauliError or GateKind.Depolarize or GateKind.PauliChannel
        or GateKind.HeraldedErase or GateKind.HeraldedChannel or GateKind.CorrelatedError
        or GateKind.ElseCorrelatedError or GateKind.IdentityError;

    public bool IsUnitary => Kind is GateKind.Clifford or GateKind.PauliRotation;

    /// <summary>Whether it measures or resets qubits.</summary>
    public bool Collapses =>
        Kind is GateKind.Measure or GateKind.MeasureReset or GateKind.MeasureProduct or GateKind.Reset;

    public bool Resets => Kind is GateKind.Reset or GateKind.MeasureReset;

    public bool TakesProbabilities =>
        Kind
            is not (GateKind.Detector or GateKind.Observable or GateKind.QubitCoordinates or GateKind.ShiftCoordinates);
}
