using System.Collections.Concurrent;
using System.Globalization;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The windows of one experiment, and their decoders, which are made when first needed and shared by windows that are
/// alike. It is safe to use from many threads.
/// </summary>
/// <remarks>
/// Step i commits up to the cut c(i + 1), a multiple of the rounds that each commits. Its window starts an overlap
/// before c(i). A seam is a stretch with open ends around both cuts of an overlap. Its solution says which errors cross
/// them, and with those taken off, each window and each overlap is a closed experiment that any decoder can take.
/// </remarks>
internal sealed class WindowPlan
{
    // The rounds of the copy on which the code's distance is found.
    private const int ProbeRounds = 8;

    private readonly WindowSource _source;
    private readonly RoundSlicer _slicer;
    private readonly DetectorErrorModel _given;
    private readonly byte[]? _alwaysFired;
    private readonly int _lookBack;
    private readonly ConcurrentDictionary<(int First, int End, bool IsSeam), Lazy<WindowShape>> _shapes = [];
    private readonly ConcurrentDictionary<(string Model, bool IsSeam), Lazy<WindowShape>> _alike = [];

    /// <param name="noise">The experiment.</param>
    /// <param name="options">The sizes.</param>
    /// <param name="open">Prepares the decoder for a short copy, in which no error is likelier than not.</param>
    /// <exception cref="DiffQecFormatException">It has no rounds, or errors that reach too far.</exception>
    public WindowPlan(DetectorErrorModel noise, WindowOptions options, Func<DetectorErrorModel, WindowSource> open)
    {
        (int distance, int usual) = Measure(RoundMap.Of(noise, ProbeRounds));
        (Commit, Buffer) = (options.Rounds ?? usual, options.BufferRounds ?? ((distance + 1) / 2));
        (Overlap, _lookBack) = (Math.Min(options.OverlapRounds ?? distance, Commit), (distance + 1) / 2);
        Rounds = RoundMap.Of(noise, Commit + Math.Max(Overlap, Buffer) + Math.Max(_lookBack, Buffer) + Buffer);
        Complement? complement = Complement.Of(Rounds.Short);
        (_given, _alwaysFired) = (Rounds.Short, complement?.Detectors);
        _source = open(complement?.Noise ?? Rounds.Short);
        (DetectorCount, ObservableCount) = (noise.DetectorCount, noise.ObservableCount);
        _slicer = new(_source.Model, Rounds.Cuts);
        StepCount = Math.Max(1, (Rounds.RoundCount - Buffer + Commit - 1) / Commit);
        (int reach, int error) = _slicer.Reach;
        if (StepCount > 1 && reach > Math.Min(Buffer, Commit))
        {
            throw new DiffQecFormatException(string.Create(
                CultureInfo.InvariantCulture,
                $"{_source.Model.Place(error)}: this error reaches over {reach} rounds, which is past a window's "
                    + $"{(reach > Buffer ? "buffer" : "commit")} of {Math.Min(Buffer, Commit)}. Make that longer "
                    + $"({(reach > Buffer ? "--window_buffer" : "--window")}), or decode shots whole."));
        }

        (Overlap, _lookBack) = (Overlap == 0 ? 0 : Math.Max(Overlap, reach), Math.Max(_lookBack, reach));
        _ = Window(0);
    }

    public RoundMap Rounds { get; }

    public VaryingErrors? Varying => _given.Varying;

    public int DetectorCount { get; }

    public int ObservableCount { get; }

    public int Commit { get; }

    public int Buffer { get; }

    public int Overlap { get; }

    public int StepCount { get; }

    /// <inheritdoc cref="WindowSource.GroupSize"/>
    public int GroupSize => _source.GroupSize;

    /// <summary>The rounds that the steps before this one commit.</summary>
    public int CutBefore(int step) => step == StepCount ? Rounds.RoundCount : step * Commit;

    /// <summary>The first round that this step or a later one reads.</summary>
    public int FirstRead(int step) => Math.Max(0, CutBefore(step) - Overlap - _lookBack);

    /// <summary>How many steps can be decoded once so many rounds have come.</summary>
    public int StepsWithin(int rounds) =>
        rounds == Rounds.RoundCount ? StepCount : Math.Clamp((rounds - Buffer) / Commit, 0, StepCount - 1);

    /// <summary>How many of a shot's own values each round completes: up to the last that its detectors feel.</summary>
    public int[] FaultsThrough()
    {
        int[] ends = new int[Rounds.RoundCount];
        foreach ((int fault, int error) in (Varying?.Errors ?? []).Index().Where(entry => entry.Item >= 0))
        {
            (int first, int last) = RoundSlicer.Span(_given, error);
            ends[first <= last ? _slicer.RoundOf(first) : 0] = fault + 1;
        }

        for (int round = 1; round < ends.Length; round++)
        {
            ends[round] = round == ends.Length - 1 ? Varying?.Count ?? 0 : Math.Max(ends[round], ends[round - 1]);
        }

        return ends;
    }

    public PlacedShape Window(int step) => Place(Math.Max(0, CutBefore(step) - Overlap), CutBefore(step + 1), false);

    /// <summary>What a step's window shares with the one before.</summary>
    public PlacedShape Shared(int step) => Place(CutBefore(step) - Overlap, CutBefore(step), false);

    /// <summary>The seam between a step and the one before.</summary>
    public PlacedShape Seam(int step) => Place(FirstRead(step), CutBefore(step) + Buffer, isSeam: true);

    /// <summary>
    /// The distance, which is the edges of the lightest logical error or else the side of a square of the checks; and
    /// the rounds to commit. Quiet rounds are quick, so their windows are longer and the overlaps count for less.
    /// </summary>
    private static (int Distance, int Commit) Measure(RoundMap rounds)
    {
        int count = Math.Min(rounds.Cuts.Length - 1, ProbeRounds);
        DetectorErrorModel start = new RoundSlicer(rounds.Short, rounds.Cuts).Cut(0, count);
        int distance = Math.Clamp(
            MatchingGraph.TryCreate(start, out MatchingGraph? graph) && graph.Distances.Cycles is [var lightest, ..]
                ? lightest.Edges.Length
                : (int)Math.Ceiling(Math.Sqrt((double)start.DetectorCount / count)),
            3,
            WindowOptions.MostRounds / 5);
        double errorsForEachDetector = start.Probabilities.Sum(p => Math.Min(p, 1 - p)) / start.DetectorCount;
        return (distance, distance * (int)Math.Clamp(0.2 / errorsForEachDetector, 3, 5));
    }

    private PlacedShape Place(int first, int end, bool isSeam)
    {
        (int like, int offset) = Rounds.Locate(first);
        WindowShape shape = _shapes.GetOrAdd(
            (like, like + end - first, isSeam), static (key, plan) => new(() => plan.Shape(key)), this).Value;
        return new(shape, Rounds.Cuts[like] + offset);
    }

    private WindowShape Shape((int First, int End, bool IsSeam) key)
    {
        (int start, int end) = (Rounds.Cuts[key.First], Rounds.Cuts[key.End]);
        DetectorErrorModel model = _slicer.Cut(key.First, key.End, isOpen: key.IsSeam);
        WindowShape shape = _alike.GetOrAdd((model.Key, key.IsSeam), _ => new(() => key.IsSeam
            ? new(end - start, null, new(model))
            : new(end - start, _source.Bind(model, start), null))).Value;
        shape = model.Varying is { } varying ? shape with { Faults = (varying.First, varying.Count) } : shape;
        if (_alwaysFired is null)
        {
            return shape;
        }

        byte[] events = new byte[Bits.ByteCount(end - start)], flips = new byte[Bits.ByteCount(ObservableCount)];
        Bits.Extract(_alwaysFired, start, end - start, events);
        for (int error = 0; error < _given.ErrorCount; error++)
        {
            int first = _given.Detectors[error] is [int detector, ..] ? detector : 0;
            bool counts = _given.Probabilities[error] > 0.5 && first >= start && first < end;
            Bits.FlipAll(flips, counts ? _given.Observables[error] : []);
        }

        return shape with { AlwaysFired = events, AlwaysFlipped = flips };
    }
}

/// <summary>A window, an overlap or a seam, wherever in the experiment it recurs.</summary>
/// <param name="DetectorCount">Its detectors.</param>
/// <param name="Decoder">What decodes it, unless it is a seam.</param>
/// <param name="Correctors">What solves it, if it is one.</param>
internal sealed record WindowShape(int DetectorCount, IDecoderFactory? Decoder, Correctors? Correctors)
{
    /// <summary>Which of a shot's own values are its.</summary>
    public (int First, int Count) Faults { get; init; }

    /// <summary>What the errors that are likelier than not do to its events: see <see cref="Complement"/>.</summary>
    public byte[] AlwaysFired { get; init; } = [];

    /// <summary>What those that start in it do to the observables.</summary>
    public byte[] AlwaysFlipped { get; init; } = [];

    public ReadOnlySpan<float> Own(ReadOnlySpan<float> priors) =>
        priors.IsEmpty ? [] : priors.Slice(Faults.First, Faults.Count);
}

/// <summary>A shape, and the detector of the whole experiment at which it starts.</summary>
internal readonly record struct PlacedShape(WindowShape Shape, int Start);
