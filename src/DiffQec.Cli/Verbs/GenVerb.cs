using System.CommandLine;
using System.CommandLine.Parsing;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

internal sealed class GenVerb : Verb
{
    private readonly ChoiceOption<Code> _code = new("--code", "The kind of circuit. Required without --in.");
    private readonly ChoiceOption<MemoryTask> _task = new(
        "--task", "The experiment. The default is memory: the code's usual one, which keeps a logical Z.");
    private readonly NumberOption<int> _distance = new(
        "--distance", "The code distance. Required without --in.", 2, GeneratorArguments.MaxDistance);
    private readonly NumberOption<int> _rounds = new(
        "--rounds", "Rounds of checks. For mirror, the number of layers, in place of --depth.", 1);
    private readonly NumberOption<double> _afterGate = Probability(
        "--after_clifford_depolarization", "Depolarization after each gate.");
    private readonly NumberOption<double> _beforeRound = Probability(
        "--before_round_data_depolarization", "Depolarization of the data before each round.");
    private readonly NumberOption<double> _beforeMeasure = Probability(
        "--before_measure_flip_probability", "A flip before each measurement.");
    private readonly NumberOption<double> _afterReset = Probability(
        "--after_reset_flip_probability", "A flip after each reset.");
    private readonly ChoiceOption<NoisePreset> _preset = new(
        "--noise", "A preset in place of the four noise flags. Without either, mirror takes mccd.");
    private readonly NumberOption<double> _si1000 = new(
        "--si1000", "SI1000 noise, on --in or on a surface_code or toric_code of CZ gates.", 0, Si1000.MaxProbability)
    {
        HelpName = "P",
    };
    private readonly NumberOption<double> _depolarization = Probability(
        "--depolarization", "For code_capacity: the depolarization of each data qubit.");
    private readonly NumberOption<int> _depth = new(
        "--depth", "For mirror: random one-qubit layers in the first half.", 1);
    private readonly NumberOption<int> _logicalQubits = new(
        "--logical_qubits", "For mirror: the number of patches. 2 by default.", 1);
    private readonly SwitchOption _noCnots = new("--no_cnots", "For mirror: leave out the CNOT layers.");
    private readonly NumberOption<int> _seed = new("--seed", "For mirror: chooses the gates. 0 by default.", 0);
    private readonly InputFileOption _in = new(
        "--in", "In place of --code: a circuit to give --si1000 or --no_resets, or - for standard input.");
    private readonly SwitchOption _noResets = new(
        "--no_resets", "Leave out each reset of a qubit that has just been measured, and mend the detectors.");
    private readonly OutputFileOption _out = new("--out", "The circuit. Standard output by default.");

    public GenVerb()
        : base("gen", "Write a Stim circuit for a common experiment.")
    {
        DeclareAll([.. GeneratorFlags, _si1000, _noResets, _in, _out]);
        Validators.Add(RequireCodeOrInput);
    }

    private enum Code
    {
        SurfaceCode,
        RepetitionCode,
        CodeCapacity,
        Mirror,
        ToricCode,
        ColorCode,
    }

    private enum MemoryTask
    {
        Memory,
        RotatedMemoryX,
        RotatedMemoryZ,
        UnrotatedMemoryX,
        UnrotatedMemoryZ,
        MemoryXyz,
    }

    private enum NoisePreset
    {
        Mccd,
    }

    private Option[] NoiseFlags => [_afterGate, _beforeRound, _beforeMeasure, _afterReset];

    private Option[] MirrorFlags => [_depth, _logicalQubits, _noCnots, _seed];

    private Option[] GeneratorFlags =>
        [_code, _task, _distance, _rounds, .. NoiseFlags, _preset, _depolarization, .. MirrorFlags];

    public override void Run(VerbCall call)
    {
        StimCircuit circuit = call.Has(_in) ? Load(call) : Generate(call);
        circuit = !call.Get(_noResets) ? circuit : ResetRemoval.TryApply(circuit)
            ?? throw new UsageException($"--no_resets: {circuit.Name} resets no qubit that it has just measured.");
        circuit.Save(call.CreateOutput(call.Get(_out)));
    }

    private static NumberOption<double> Probability(string name, string description) =>
        new(name, description, 0, 1) { HelpName = "P" };

    private static bool Offers(Code code, MemoryTask task) => task == MemoryTask.Memory || code switch
    {
        Code.SurfaceCode => task != MemoryTask.MemoryXyz,
        Code.ColorCode => task == MemoryTask.MemoryXyz,
        Code.CodeCapacity => task == MemoryTask.RotatedMemoryZ,
        _ => false,
    };

    private void RequireCodeOrInput(CommandResult result)
    {
        foreach (Option option in (Option[])[_code, _distance])
        {
            if (result.GetResult(option) is null && result.GetResult(_in) is null)
            {
                result.AddError($"Option '{option.Name}' is required.");
            }
        }
    }

    private StimCircuit Load(VerbCall call)
    {
        if (GeneratorFlags.FirstOrDefault(call.Has) is { } misfit)
        {
            throw new UsageException($"{misfit.Name} does not go with --in.");
        }

        string? path = call.Has(_si1000) || call.Has(_noResets)
            ? call.Get(_in)
            : throw new UsageException("--in needs --si1000 or --no_resets.");
        var circuit = StimCircuit.Load(call.OpenInput(path), VerbCall.InputName(path));
        return call.Get(_si1000) is double probability ? circuit.WithSi1000Noise(probability) : circuit;
    }

    private StimCircuit Generate(VerbCall call)
    {
        Code code = call.Get(_code)!.Value;
        RefuseFlagsOfOtherCodes(call, code);
        int distance = call.Get(_distance)!.Value;
        MemoryTask? task = call.Get(_task);
        MemoryBasis basis =
            task is MemoryTask.RotatedMemoryX or MemoryTask.UnrotatedMemoryX ? MemoryBasis.X : MemoryBasis.Z;
        bool isUnrotated = task is MemoryTask.UnrotatedMemoryX or MemoryTask.UnrotatedMemoryZ;
        return (code, Si1000Probability(call)) switch
        {
            (Code.SurfaceCode, double probability) when isUnrotated =>
                StimCircuit.Si1000UnrotatedSurfaceCodeMemory(distance, Needed(call, _rounds), probability, basis),
            (Code.SurfaceCode, null) when isUnrotated =>
                StimCircuit.UnrotatedSurfaceCodeMemory(distance, Needed(call, _rounds), Noise(call) ?? new(), basis),
            (Code.SurfaceCode, double probability) =>
                StimCircuit.Si1000SurfaceCodeMemory(distance, Needed(call, _rounds), probability, basis),
            (Code.SurfaceCode, null) =>
                StimCircuit.SurfaceCodeMemory(distance, Needed(call, _rounds), Noise(call) ?? new(), basis),
            (Code.ToricCode, double probability) =>
                StimCircuit.Si1000ToricCodeMemory(distance, Needed(call, _rounds), probability),
            (Code.ToricCode, null) =>
                StimCircuit.ToricCodeMemory(distance, Needed(call, _rounds), Noise(call) ?? new()),
            (Code.RepetitionCode, _) =>
                StimCircuit.RepetitionCodeMemory(distance, Needed(call, _rounds), Noise(call) ?? new()),
            (Code.ColorCode, _) => StimCircuit.ColorCodeMemory(distance, Needed(call, _rounds), Noise(call) ?? new()),
            (Code.CodeCapacity, _) => StimCircuit.CodeCapacity(distance, Needed(call, _depolarization)),
            _ => StimCircuit.Mirror(Mirror(call, distance)),
        };
    }

    private void RefuseFlagsOfOtherCodes(VerbCall call, Code code)
    {
        Option[] foreign = code switch
        {
            Code.CodeCapacity => [.. NoiseFlags, _preset, _si1000, .. MirrorFlags],
            Code.Mirror => [_task, _si1000, _depolarization],
            Code.RepetitionCode or Code.ColorCode => [_si1000, _depolarization, .. MirrorFlags],
            _ => [_depolarization, .. MirrorFlags],
        };
        string? misfit = foreign.FirstOrDefault(call.Has)?.Name ?? (code, call.Get(_task), call.Get(_rounds)) switch
        {
            (_, MemoryTask task, _) when !Offers(code, task) => $"--task {_task.Spell(task)}",
            (Code.CodeCapacity, _, > 1) => "--rounds above 1",
            _ => null,
        };
        if (misfit is not null)
        {
            throw new UsageException($"{misfit} does not go with --code {_code.Spell(code)}.");
        }
    }

    private T Needed<T>(VerbCall call, Option<T?> option)
        where T : struct =>
        call.Get(option)
            ?? throw new UsageException($"--code {_code.Spell(call.Get(_code)!.Value)} needs {option.Name}.");

    private double? Si1000Probability(VerbCall call) =>
        call.Has(_si1000) && NoiseFlags.Append(_preset).FirstOrDefault(call.Has) is { } flag
            ? throw new UsageException($"Give --si1000 or {flag.Name}, not both.")
            : call.Get(_si1000);

    /// <summary>Null when no flag names any noise.</summary>
    private CircuitNoise? Noise(VerbCall call) => (call.Has(_preset), NoiseFlags.FirstOrDefault(call.Has)) switch
    {
        (false, null) => null,
        (true, null) => CircuitNoise.Mccd,
        (true, Option flag) => throw new UsageException($"Give --noise or {flag.Name}, not both."),
        _ => new CircuitNoise
        {
            AfterCliffordDepolarization = call.Get(_afterGate) ?? 0,
            BeforeRoundDataDepolarization = call.Get(_beforeRound) ?? 0,
            BeforeMeasureFlipProbability = call.Get(_beforeMeasure) ?? 0,
            AfterResetFlipProbability = call.Get(_afterReset) ?? 0,
        },
    };

    private MirrorCircuitOptions Mirror(VerbCall call, int distance)
    {
        MirrorCircuitOptions options = new() { Distance = distance, CnotLayers = !call.Get(_noCnots) };
        int depth = (call.Get(_depth), call.Get(_rounds)) switch
        {
            (int given, null) => given,
            (null, int layers) when layers % options.LayersPerDepth == 0 => layers / options.LayersPerDepth,
            (null, int layers) => throw new UsageException(
                $"This mirror circuit has a multiple of {options.LayersPerDepth} layers, but --rounds is {layers}."),
            _ => throw new UsageException("--code mirror needs one of --depth and --rounds."),
        };
        return options with
        {
            Depth = depth,
            LogicalQubits = call.Get(_logicalQubits) ?? options.LogicalQubits,
            Noise = Noise(call) ?? options.Noise,
            Seed = call.Get(_seed) ?? options.Seed,
        };
    }
}
