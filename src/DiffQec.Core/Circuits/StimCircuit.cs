using System.Globalization;
using System.Text;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// A noisy stabilizer circuit in Stim's format, with the detectors and observables that make it a decoding problem.
/// It is immutable.
/// </summary>
public sealed class StimCircuit
{
    private int? _measurementCount;
    private int? _sweepBitCount;

    internal StimCircuit(
        string name, CircuitInstruction[] instructions, int detectorCount, int observableCount, string? tooLarge = null)
    {
        (Name, Instructions, DetectorCount, ObservableCount) = (name, instructions, detectorCount, observableCount);
        TooLarge = tooLarge;
    }

    /// <summary>The number of detectors, with loops unrolled.</summary>
    public int DetectorCount { get; }

    /// <summary>One more than the largest observable index that the circuit mentions.</summary>
    public int ObservableCount { get; }

    /// <summary>The results in a record of raw measurements.</summary>
    /// <exception cref="DiffQecFormatException">They pass the limit.</exception>
    internal int MeasurementCount => _measurementCount ??=
        CircuitInstruction.Count(Instructions, line => line.MeasurementCount)
            is <= CircuitLimits.Measurements and double count
            ? (int)count
            : throw new DiffQecFormatException(FormattableString.Invariant(
                $"{Name}: raw measurements can be read for up to {CircuitLimits.Measurements:N0} results a shot."));

    internal int SweepBitCount => _sweepBitCount ??= CircuitInstruction.TargetCount(Instructions, TargetKinds.Sweep);

    internal int QubitCount => CircuitInstruction.TargetCount(Instructions, TargetKinds.Qubit | TargetKinds.Pauli);

    /// <summary>The source, as messages name it.</summary>
    internal string Name { get; }

    internal CircuitInstruction[] Instructions { get; }

    /// <summary>The limit that it passes with its loops unrolled, if any, with the place.</summary>
    internal string? TooLarge { get; }

    /// <summary>The instructions, for what goes through every pass.</summary>
    /// <exception cref="DiffQecFormatException">There are too many.</exception>
    internal CircuitInstruction[] Unrollable =>
        TooLarge is null ? Instructions : throw new DiffQecFormatException(TooLarge);

    /// <summary>Reads a circuit from a file or a named pipe.</summary>
    /// <param name="path">The file, usually named <c>*.stim</c>.</param>
    /// <exception cref="DiffQecFormatException">
    /// The text is not a circuit, or the circuit passes a size limit.
    /// </exception>
    public static StimCircuit Load(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        using FileStream file = TextInput.OpenFile(path);
        return new CircuitParser(file, path).Parse();
    }

    /// <summary>Reads a circuit from the rest of a stream, which stays open.</summary>
    /// <param name="stream">Text in UTF-8 or UTF-16.</param>
    /// <param name="name">What error messages call the stream.</param>
    /// <exception cref="DiffQecFormatException">
    /// The text is not a circuit, or the circuit passes a size limit.
    /// </exception>
    public static StimCircuit Load(Stream stream, string name)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        return new CircuitParser(stream, name).Parse();
    }

    /// <summary>Reads a circuit from its text.</summary>
    /// <param name="text">Lines such as <c>CX 0 1</c>.</param>
    /// <exception cref="DiffQecFormatException">
    /// The text is not a circuit, or the circuit passes a size limit.
    /// </exception>
    public static StimCircuit Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return Load(new MemoryStream(Encoding.UTF8.GetBytes(text)), "circuit");
    }

    /// <summary>
    /// A memory experiment on the rotated surface code. It has the error model of <c>stim gen</c>'s, and detectors at
    /// (x, y, round).
    /// </summary>
    /// <param name="distance">The code distance, from 2 to 255.</param>
    /// <param name="rounds">How often the checks are measured.</param>
    /// <param name="noise">The physical noise, such as <see cref="CircuitNoise.Uniform"/>.</param>
    /// <param name="basis">The basis of the logical qubit.</param>
    public static StimCircuit SurfaceCodeMemory(
        int distance, int rounds, CircuitNoise noise, MemoryBasis basis = MemoryBasis.Z) =>
        Generated(MemoryCircuits.WithCnots(new SurfacePatches(distance), rounds, noise, ToPauli(basis)));

    /// <summary>
    /// A memory experiment on the rotated surface code as superconducting qubits run it, with CZ gates and separate
    /// layers for reset and measurement, under <see cref="WithSi1000Noise">SI1000 noise</see>. Its detectors are those
    /// of <see cref="SurfaceCodeMemory"/>.
    /// </summary>
    /// <param name="distance">The code distance, from 2 to 255.</param>
    /// <param name="rounds">How often the checks are measured.</param>
    /// <param name="probability">SI1000's p, from 0 to 0.2.</param>
    /// <param name="basis">The basis of the logical qubit.</param>
    public static StimCircuit Si1000SurfaceCodeMemory(
        int distance, int rounds, double probability, MemoryBasis basis = MemoryBasis.Z) =>
        Si1000Memory(new SurfacePatches(distance), rounds, probability, ToPauli(basis));

    /// <summary>
    /// A memory experiment on the unrotated surface code, which has d² + (d - 1)² data qubits. It has the error model
    /// of <c>stim gen</c>'s, and detectors at (x, y, round).
    /// </summary>
    /// <param name="distance">The code distance d, from 2 to 255.</param>
    /// <param name="rounds">How often the checks are measured.</param>
    /// <param name="noise">The physical noise, such as <see cref="CircuitNoise.Uniform"/>.</param>
    /// <param name="basis">The basis of the logical qubit.</param>
    public static StimCircuit UnrotatedSurfaceCodeMemory(
        int distance, int rounds, CircuitNoise noise, MemoryBasis basis = MemoryBasis.Z) =>
        Generated(MemoryCircuits.WithCnots(new UnrotatedPatch(distance), rounds, noise, ToPauli(basis)));

    /// <summary>
    /// The experiment of <see cref="UnrotatedSurfaceCodeMemory"/> with the layers and the noise of
    /// <see cref="Si1000SurfaceCodeMemory"/>.
    /// </summary>
    /// <param name="distance">The code distance, from 2 to 255.</param>
    /// <param name="rounds">How often the checks are measured.</param>
    /// <param name="probability">SI1000's p, from 0 to 0.2.</param>
    /// <param name="basis">The basis of the logical qubit.</param>
    public static StimCircuit Si1000UnrotatedSurfaceCodeMemory(
        int distance, int rounds, double probability, MemoryBasis basis = MemoryBasis.Z) =>
        Si1000Memory(new UnrotatedPatch(distance), rounds, probability, ToPauli(basis));

    /// <summary>
    /// A memory experiment on the triangular colour code, whose rounds measure the X, Y and Z checks in turn. It has
    /// the error model of <c>stim gen</c>'s, and detectors at (x, y, round).
    /// </summary>
    /// <param name="distance">The code distance, which is odd, from 3 to 255.</param>
    /// <param name="rounds">How often the checks are measured, at least twice.</param>
    /// <param name="noise">The physical noise, such as <see cref="CircuitNoise.Uniform"/>.</param>
    public static StimCircuit ColorCodeMemory(int distance, int rounds, CircuitNoise noise) =>
        Generated(ColorCodeCircuit.Generate(distance, rounds, noise));

    /// <summary>
    /// A memory experiment in the Z basis on the unrotated toric code, which has 2d² data qubits. It has two
    /// observables, and detectors at (x, y, round).
    /// </summary>
    /// <param name="distance">The code distance d, from 2 to 255.</param>
    /// <param name="rounds">How often the checks are measured.</param>
    /// <param name="noise">The physical noise, such as <see cref="CircuitNoise.Uniform"/>.</param>
    public static StimCircuit ToricCodeMemory(int distance, int rounds, CircuitNoise noise) =>
        Generated(MemoryCircuits.WithCnots(new Torus(distance), rounds, noise, Pauli.Z));

    /// <summary>
    /// The experiment of <see cref="ToricCodeMemory"/> with the layers and the noise of
    /// <see cref="Si1000SurfaceCodeMemory"/>.
    /// </summary>
    /// <param name="distance">The code distance, from 2 to 255.</param>
    /// <param name="rounds">How often the checks are measured.</param>
    /// <param name="probability">SI1000's p, from 0 to 0.2.</param>
    public static StimCircuit Si1000ToricCodeMemory(int distance, int rounds, double probability) =>
        Si1000Memory(new Torus(distance), rounds, probability, Pauli.Z);

    /// <summary>
    /// A memory experiment on the bit-flip repetition code. It has the error model of <c>stim gen</c>'s, and detectors
    /// at (x, round).
    /// </summary>
    /// <param name="distance">The number of data qubits, from 2 to 255.</param>
    /// <param name="rounds">How often the checks are measured.</param>
    /// <param name="noise">The physical noise.</param>
    public static StimCircuit RepetitionCodeMemory(int distance, int rounds, CircuitNoise noise) =>
        Generated(MemoryCircuits.RepetitionCode(distance, rounds, noise));

    /// <summary>
    /// A rotated surface code whose data qubits are depolarized once, with perfect measurements.
    /// The observable is logical Z.
    /// </summary>
    /// <param name="distance">The code distance, from 2 to 255.</param>
    /// <param name="depolarization">The probability that a data qubit suffers X, Y or Z.</param>
    public static StimCircuit CodeCapacity(int distance, double depolarization) =>
        Generated(MemoryCircuits.CodeCapacity(distance, depolarization));

    /// <summary>
    /// Random transversal gates on surface-code patches, then their inverses, with a round of checks after each layer.
    /// </summary>
    /// <param name="options">The size, the noise and the seed.</param>
    public static StimCircuit Mirror(MirrorCircuitOptions options) => Generated(MirrorCircuit.Generate(options));

    /// <summary>
    /// This noiseless circuit with SI1000 noise in each layer between <c>TICK</c>s. Two-qubit gates depolarize with p,
    /// and one-qubit gates and idling with p/10. A measurement is wrong with 5p and depolarizes with p, a reset flips
    /// with 2p, and the idle qubits of their layer depolarize with a further 2p. Loops are kept.
    /// </summary>
    /// <param name="probability">SI1000's p, from 0 to 0.2.</param>
    /// <exception cref="DiffQecFormatException">
    /// The circuit already has noise, has a Pauli product of more than two qubits, uses a qubit twice in a layer, or
    /// passes a size limit with its noise.
    /// </exception>
    public StimCircuit WithSi1000Noise(double probability)
    {
        (CircuitInstruction[] noisy, string? tooLarge) = LayerNoiseInserter.Insert(this, new Si1000(probability));
        return new(Name, noisy, DetectorCount, ObservableCount, TooLarge ?? tooLarge);
    }

    /// <summary>
    /// Finds what each fault flips, and merges faults with the same effect into one error. Cases of a channel that
    /// exclude each other, and that no independent errors can stand for, are taken as independent, as with Stim's
    /// <c>approximate_disjoint_errors</c>.
    /// </summary>
    /// <param name="decompose">
    /// Whether to split errors into parts of at most two detectors for matching. One that cannot be split stays whole.
    /// </param>
    /// <exception cref="DiffQecFormatException">
    /// A detector or an observable is not deterministic, or the model passes a size limit.
    /// </exception>
    public DetectorErrorModel ToErrorModel(bool decompose = true) =>
        AnalyzeErrors(ErrorAnalysisOptions.ForDecoding with { DecomposeErrors = decompose });

    /// <summary><see cref="ToErrorModel"/> with the choices of <c>stim analyze_errors</c>.</summary>
    /// <param name="options">What to split, to allow and to refuse.</param>
    /// <exception cref="DiffQecFormatException">
    /// The circuit has something that the options refuse, or the model passes a size limit.
    /// </exception>
    public DetectorErrorModel AnalyzeErrors(ErrorAnalysisOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        GeneratorArguments.Require("The threshold for disjoint errors", options.DisjointErrorsThreshold, 0, 1);
        bool folds = options.FoldLoops || Array.Exists(Instructions, instruction => instruction.IsLongLoop);
        return (folds ? LoopFolder.Fold(this, options) : null) is FoldedModel folded
            ? new(folded, () => TooLarge is null ? ErrorModelAssembler.Analyze(this, options) : folded.Unroll())
            : ErrorModelAssembler.Analyze(this, options);
    }

    /// <summary>Writes the circuit to a file, which appears whole or not at all.</summary>
    /// <param name="path">The file to create or replace.</param>
    public void Save(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        using AtomicFile output = new(path);
        Save(output.Stream);
        output.Commit();
    }

    /// <summary>Writes the circuit's text, with its loops and tags but without comments.</summary>
    /// <param name="writer">Receives the text, and stays open.</param>
    public void Save(TextWriter writer)
    {
        ArgumentNullException.ThrowIfNull(writer);
        CircuitInstruction.Write(Instructions, writer);
    }

    /// <summary>The text that <see cref="Save(TextWriter)"/> writes.</summary>
    public override string ToString()
    {
        using StringWriter text = new(CultureInfo.InvariantCulture);
        Save(text);
        return text.ToString();
    }

    /// <summary>Writes the text as UTF-8, and leaves the stream open.</summary>
    internal void Save(Stream stream)
    {
        using StreamWriter text = new(stream, leaveOpen: true);
        Save(text);
    }

    /// <summary>A copy with another line in the place of each. It must have the same results and detectors.</summary>
    internal StimCircuit Rewrite(Func<CircuitInstruction, CircuitInstruction> change) =>
        new(Name, CircuitInstruction.Rewrite(Instructions, change), DetectorCount, ObservableCount, TooLarge)
        {
            _sweepBitCount = SweepBitCount,
        };

    /// <summary>Each run of an instruction of one kind, with its coordinates after the shifts before it.</summary>
    internal IEnumerable<(CircuitInstruction Instruction, double[] Coordinates)> Placed(GateKind kind)
    {
        double[] shift = new double[CircuitLimits.Arguments];
        foreach (CircuitInstruction instruction in CircuitInstruction.Unroll(Unrollable))
        {
            if (instruction.Gate.Kind == kind || instruction.Gate.Kind == GateKind.ShiftCoordinates)
            {
                double[] shifted = [.. instruction.Arguments.Select((argument, axis) => argument + shift[axis])];
                if (instruction.Gate.Kind == kind)
                {
                    yield return (instruction, shifted);
                }
                else
                {
                    shifted.CopyTo(shift, 0);
                }
            }
        }
    }

    private static Pauli ToPauli(MemoryBasis basis) => basis switch
    {
        MemoryBasis.X => Pauli.X,
        MemoryBasis.Z => Pauli.Z,
        _ => throw new ArgumentOutOfRangeException(nameof(basis), basis, "The basis is X or Z."),
    };

    /// <summary>The noisy text is read again, so that a line number is one of the circuit as it is saved.</summary>
    private static StimCircuit Si1000Memory(CodeLattice code, int rounds, double probability, Pauli basis) =>
        Generated(Generated(CzMemoryCircuit.Generate(code, rounds, basis)).WithSi1000Noise(probability).ToString());

    private static StimCircuit Generated(string text) =>
        Load(new MemoryStream(Encoding.UTF8.GetBytes(text)), "generated circuit");
}
