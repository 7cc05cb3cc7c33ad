using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>Decodes steps of a <see cref="WindowPlan"/> on one thread. Each depends on its own events alone.</summary>
internal sealed class WindowWorker(WindowPlan plan) : IDisposable
{
    private readonly Dictionary<IDecoderFactory, QueuedShots> _queues = [];
    private readonly Dictionary<Correctors, ICorrector> _correctors = [];
    private readonly List<(QueuedShots Queue, int Index, int Row, WindowShape Shape)> _waiting = [];
    private readonly List<int> _pieces = [];

    // Of the last seam: the detectors of the errors that cross the overlap's start and its end, and the end's flips.
    private readonly List<int> _atStart = [];
    private readonly List<int> _atEnd = [];
    private readonly byte[] _flipsAtEnd = new byte[Bits.ByteCount(plan.ObservableCount)];
    private byte[] _seam = [];

    /// <summary>Queues some consecutive steps of one shot.</summary>
    /// <param name="shot">What has come of the shot, which covers those steps.</param>
    /// <param name="steps">The steps.</param>
    /// <param name="goesOn">Whether the last call ended with the step before, of the same shot.</param>
    /// <param name="results">Will receive the results as <see cref="RunningPosterior"/> reads them.</param>
    /// <param name="place">Where in the results the first step goes.</param>
    public void Queue(in HeldShot shot, Range steps, bool goesOn, DecodedBatch results, int place)
    {
        if (!goesOn)
        {
            SolveSeam(shot, steps.Start.Value);
        }

        for (int step = steps.Start.Value; step < steps.End.Value; step++, place++)
        {
            if (step > 0 && plan.Overlap > 0)
            {
                PlacedShape shared = plan.Shared(step);
                Span<byte> overlap = Add(shot, shared, (2 * place) + 1);
                TakeOff(_atStart, shared, overlap);
                TakeOff(_atEnd, shared, overlap);
            }
            else
            {
                WriteCertain(results, (2 * place) + 1);
            }

            PlacedShape window = plan.Window(step);
            Span<byte> syndrome = Add(shot, window, 2 * place);
            TakeOff(_atStart, window, syndrome);
            SolveSeam(shot, step + 1);
            TakeOff(_atEnd, window, syndrome);
        }
    }

    /// <summary>Decodes all that is queued.</summary>
    public void Decode(DecodedBatch results)
    {
        foreach ((QueuedShots queue, int index, int row, WindowShape shape) in _waiting)
        {
            if (queue.Count > 0)
            {
                queue.Decode();
            }

            queue.Results.CopyShot(index, results, row);
            foreach (int observable in Bits.Ones(shape.AlwaysFlipped))
            {
                Bits.Flip(results.Flips(row), observable);
                results.LogOdds(row)[observable] *= -1;
            }
        }

        _waiting.Clear();
    }

    public void Dispose()
    {
        foreach (QueuedShots queue in _queues.Values)
        {
            queue.Dispose();
        }
    }

    private static void Read(in HeldShot shot, PlacedShape placed, Span<byte> syndrome)
    {
        Bits.Extract(shot.Events, placed.Start - shot.FirstDetector, placed.Shape.DetectorCount, syndrome);
        TensorPrimitives.Xor<byte>(placed.Shape.AlwaysFired, syndrome[..placed.Shape.AlwaysFired.Length], syndrome);
    }

    private static void TakeOff(List<int> detectors, PlacedShape placed, Span<byte> syndrome)
    {
        foreach (int detector in detectors)
        {
            if ((uint)(detector - placed.Start) < (uint)placed.Shape.DetectorCount)
            {
                Bits.Flip(syndrome, detector - placed.Start);
            }
        }
    }

    private Span<byte> Add(in HeldShot shot, PlacedShape placed, int row)
    {
        IDecoderFactory factory = placed.Shape.Decoder!;
        QueuedShots queue = _queues.GetValueOrDefault(factory) ?? (_queues[factory] = new(factory));
        _waiting.Add((queue, queue.Count, row, placed.Shape));
        Span<byte> syndrome = queue.Add(placed.Shape.Own(shot.Priors));
        Read(shot, placed, syndrome);
        return syndrome;
    }

    /// <summary>With no overlap, the errors that cross the cut lie in no window.</summary>
    private void WriteCertain(DecodedBatch results, int row)
    {
        for (int observable = 0; observable < results.ObservableCount; observable++)
        {
            results.LogOdds(row)[observable] = Bits.Get(_flipsAtEnd, observable) ? float.MaxValue : float.MinValue;
        }

        results.DecideEachObservable(row);
    }

    private void SolveSeam(in HeldShot shot, int step)
    {
        _atStart.Clear();
        _atEnd.Clear();
        Array.Clear(_flipsAtEnd);
        if (step == 0 || step == plan.StepCount)
        {
            return;
        }

        PlacedShape seam = plan.Seam(step);
        Correctors kind = seam.Shape.Correctors!;
        Span<byte> syndrome = GrowingBuffer.Take(ref _seam, Bits.ByteCount(seam.Shape.DetectorCount));
        Read(shot, seam, syndrome);
        ICorrector corrector = _correctors.GetValueOrDefault(kind) ?? (_correctors[kind] = kind.Create());
        corrector.Correct(syndrome, seam.Shape.Own(shot.Priors), _pieces);
        int start = plan.Rounds.DetectorsBefore(plan.CutBefore(step) - plan.Overlap) - seam.Start;
        int end = plan.Rounds.DetectorsBefore(plan.CutBefore(step)) - seam.Start;
        foreach (int piece in _pieces)
        {
            if (kind.PieceDetectors[piece] is not [int first, .., int last] detectors)
            {
                continue;
            }

            (bool crossesStart, bool crossesEnd) = (first < start && last >= start, first < end && last >= end);
            Bits.FlipAll(_flipsAtEnd, crossesEnd ? kind.PieceObservables[piece] : []);
            foreach (int detector in detectors)
            {
                (crossesStart ? _atStart : null)?.Add(seam.Start + detector);
                (crossesEnd ? _atEnd : null)?.Add(seam.Start + detector);
            }
        }
    }
}

/// <summary>The part of a shot that is in memory.</summary>
/// <param name="events">Packed events.</param>
/// <param name="firstDetector">The detector that their first bit is.</param>
/// <param name="priors">The shot's own values from its start, or none.</param>
internal readonly ref struct HeldShot(ReadOnlySpan<byte> events, int firstDetector, ReadOnlySpan<float> priors)
{
    public ReadOnlySpan<byte> Events { get; } = events;

    public int FirstDetector { get; } = firstDetector;

    public ReadOnlySpan<float> Priors { get; } = priors;
}
