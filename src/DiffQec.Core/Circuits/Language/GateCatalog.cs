namespace Microsoft.ML.DiffQec;

/// <summary>
/// The instructions of Stim's circuit language. Gates that differ only in the signs of their images share a row, and
/// those signs follow each name.
/// </summary>
internal static class GateCatalog
{
    private const int AnyCount = CircuitLimits.Arguments;

    private static readonly (string Alias, string Name)[] Aliases =
    [
        ("H_XZ", "H"), ("SQRT_Z", "S"), ("SQRT_Z_DAG", "S_DAG"), ("CNOT", "CX"),
        ("ZCX", "CX"), ("ZCY", "CY"), ("ZCZ", "CZ"),
        ("SWAPCZ", "CZSWAP"), ("CORRELATED_ERROR", "E"), ("MZ", "M"), ("MRZ", "MR"), ("RZ", "R"),
    ];

    /// <summary>Every gate by each of its names, in any letter case.</summary>
    public static IReadOnlyDictionary<string, CircuitGate> ByName { get; } = Index(
    [
        .. Cliffords("I X+- Y-- Z-+", "X Z"),
        .. Cliffords("H H_NXZ-- SQRT_Y-+ SQRT_Y_DAG+-", "Z X"),
        .. Cliffords("S S_DAG-+ H_XY+- H_NXY--", "Y Z"),
        .. Cliffords("SQRT_X+- SQRT_X_DAG H_YZ-+ H_NYZ--", "X Y"),
        .. Cliffords("C_XYZ C_NXYZ-- C_XNYZ-+ C_XYNZ+-", "Y X"),
        .. Cliffords("C_ZYX C_NZYX-- C_ZNYX+- C_ZYNX-+", "Z Y"),
        .. Cliffords("II", "XI ZI IX IZ"),
        .. Cliffords("SWAP", "IX IZ XI ZI"),
        .. Cliffords("ISWAP ISWAP_DAG-+-+", "ZY IZ YZ ZI"),
        .. Cliffords("CXSWAP", "XX IZ XI ZZ"),
        .. Cliffords("SWAPCX", "IX ZZ XX ZI"),
        .. Cliffords("CZSWAP", "ZX IZ XZ ZI"),
        .. Cliffords("SQRT_XX+-+- SQRT_XX_DAG", "XI YX IX XY"),
        .. Cliffords("SQRT_YY-+-+ SQRT_YY_DAG+-+-", "ZY XY YZ YX"),
        .. Cliffords("SQRT_ZZ SQRT_ZZ_DAG-+-+", "YZ ZI ZY IZ"),
        .. InBasis(Pauli.X, "X"),
        .. InBasis(Pauli.Y, "Y"),
        .. InBasis(Pauli.Z, ""),
        new("SPP", GateKind.PauliRotation) { Targets = TargetKinds.Pauli },
        new("SPP_DAG", GateKind.PauliRotation) { Targets = TargetKinds.Pauli, Signs = "-" },
        new("MPP", GateKind.MeasureProduct) { Targets = TargetKinds.Pauli, MaxArguments = 1 },
        new("MPAD", GateKind.Pad) { MaxArguments = 1 },
        Noise("DEPOLARIZE1", GateKind.Depolarize),
        Noise("DEPOLARIZE2", GateKind.Depolarize, width: 2),
        Noise("PAULI_CHANNEL_1", GateKind.PauliChannel, arguments: 3),
        Noise("PAULI_CHANNEL_2", GateKind.PauliChannel, width: 2, arguments: 15),
        Noise("HERALDED_ERASE", GateKind.HeraldedErase),
        Noise("HERALDED_PAULI_CHANNEL_1", GateKind.HeraldedChannel, arguments: 4),
        Noise("E", GateKind.CorrelatedError) with { Targets = TargetKinds.Pauli },
        Noise("ELSE_CORRELATED_ERROR", GateKind.ElseCorrelatedError) with { Targets = TargetKinds.Pauli },
        new("I_ERROR", GateKind.IdentityError) { MaxArguments = AnyCount },
        new("II_ERROR", GateKind.IdentityError, Width: 2) { MaxArguments = AnyCount },
        new("DETECTOR", GateKind.Detector) { Targets = TargetKinds.Record, MaxArguments = AnyCount },
        new("OBSERVABLE_INCLUDE", GateKind.Observable)
        {
            Targets = TargetKinds.Record | TargetKinds.Pauli,
            MinArguments = 1,
            MaxArguments = 1,
        },
        new("QUBIT_COORDS", GateKind.QubitCoordinates) { MaxArguments = AnyCount },
        new("SHIFT_COORDS", GateKind.ShiftCoordinates) { Targets = TargetKinds.None, MaxArguments = AnyCount },
        new("TICK", GateKind.Tick) { Targets = TargetKinds.None },
        new("REPEAT", GateKind.Repeat) { Targets = TargetKinds.None },
    ]);

    private static Dictionary<string, CircuitGate> Index(CircuitGate[] gates)
    {
        Dictionary<string, CircuitGate> byName = gates.ToDictionary(
            gate => gate.Name, StringComparer.OrdinalIgnoreCase);
        foreach ((string alias, string name) in Aliases)
        {
            byName.Add(alias, byName[name]);
        }

        return byName;
    }

    private static IEnumerable<CircuitGate> Cliffords(string names, string images)
    {
        int[] packed = [.. images.Split(' ').Select(PauliAlgebra.Pack)];
        return names.Split(' ').Select(entry =>
            new CircuitGate(entry.TrimEnd('+', '-'), GateKind.Clifford, packed.Length / 2)
            {
                Images = packed,
                Signs = entry[entry.TrimEnd('+', '-').Length..],
            });
    }

    private static CircuitGate[] InBasis(Pauli basis, string letterUnlessZ) =>
    [
        new($"M{letterUnlessZ}", GateKind.Measure) { Basis = basis, MaxArguments = 1 },
        new($"M{basis}{basis}", GateKind.Measure, Width: 2) { Basis = basis, MaxArguments = 1 },
        new($"MR{letterUnlessZ}", GateKind.MeasureReset) { Basis = basis, MaxArguments = 1 },
        new($"R{letterUnlessZ}", GateKind.Reset) { Basis = basis },
        Noise($"{basis}_ERROR", GateKind.PauliError) with { Basis = basis },
        Controlled($"{letterUnlessZ}CX", basis, Pauli.X),
        Controlled($"{letterUnlessZ}CY", basis, Pauli.Y),
        Controlled($"{letterUnlessZ}CZ", basis, Pauli.Z),
    ];

    /// <summary>
    /// An error that anticommutes with the basis of its own qubit spreads to the other qubit, as that one's basis.
    /// </summary>
    private static CircuitGate Controlled(string name, Pauli first, Pauli second)
    {
        int OnFirst(Pauli error) => (int)error | (error.Anticommutes(first) ? (int)second << 2 : 0);
        int OnSecond(Pauli error) => ((int)error << 2) | (error.Anticommutes(second) ? (int)first : 0);
        return new CircuitGate(name, GateKind.Clifford, Width: 2)
        {
            Basis = first,
            SecondBasis = second,
            Images = [OnFirst(Pauli.X), OnFirst(Pauli.Z), OnSecond(Pauli.X), OnSecond(Pauli.Z)],
            Targets = first == Pauli.Z || second == Pauli.Z
                ? TargetKinds.Qubit | TargetKinds.Record | TargetKinds.Sweep
                : TargetKinds.Qubit,
        };
    }

    private static CircuitGate Noise(string name, GateKind kind, int width = 1, int arguments = 1) =>
        new(name, kind, width) { MinArguments = arguments, MaxArguments = arguments };
}
