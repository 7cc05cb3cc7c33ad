using System.Globalization;
using System.Runtime.ExceptionServices;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Decodes one shot while its rounds arrive, in memory that does not depend on their number. Open one with
/// <see cref="ShotDecoder.OpenStream"/>.
/// </summary>
/// <remarks>
/// One thread at a time may use it. Its results are those of <see cref="ShotDecoder.Decode"/>, whenever it is read. A
/// call that throws for bad input changes nothing.
/// </remarks>
public sealed class StreamingDecoder : IDisposable
{
    // A thread decodes so many steps at a time. It solves one seam again for each run of shares that it takes, so runs
    // are long until little is left.
    private const int Share = 16;
    private const int SharesForEachThread = 128;

    private readonly WindowPlan _plan;
    private readonly int _threads;
    private readonly int _stepsAtOnce;
    private readonly DecoderPool _decoders;
    private readonly DecoderPool.Loan _loan;
    private readonly RunningPosterior _posterior;
    private readonly DecodedBatch _steps;
    private readonly DecodedBatch _result;
    private readonly IDisposable? _resources;
    private bool _isDisposed;

    // The events from one detector up to before another, and zeros after them.
    private byte[] _events = [];
    private int _firstDetector;
    private int _received;
    private int _nextRoundEnd;
    private int _nextStep;
    private bool _workerGoesOn;

    // A model with per-shot errors is unrolled, so these need be no smaller than the whole shot.
    private float[]? _priors;
    private int _roundsWithPriors;

    /// <param name="decoders">Those of a <see cref="WindowFactory"/>.</param>
    /// <param name="threads">With more than one, windows wait until there is work for all.</param>
    /// <param name="resources">What its decoders need, which it frees.</param>
    internal StreamingDecoder(DecoderPool decoders, int threads, IDisposable? resources)
    {
        WindowPlan plan = ((WindowFactory)decoders.Factory).Plan;
        (_plan, _threads, _resources) = (plan, Math.Min(threads, 4 * Environment.ProcessorCount), resources);
        _stepsAtOnce = _threads == 1 ? plan.GroupSize : _threads * SharesForEachThread * Share;
        (_decoders, _loan, _posterior) = (decoders, decoders.Borrow(), new(plan.ObservableCount));
        (_steps, _result) = (new(plan.ObservableCount, 2 * _stepsAtOnce), new(plan.ObservableCount, 1));
        Reset();
    }

    /// <summary>The rounds of a whole shot. The detectors of the final read-out are the last.</summary>
    public int RoundCount => _plan.Rounds.RoundCount;

    /// <summary>The rounds that have been pushed.</summary>
    public int PushedRounds { get; private set; }

    /// <summary>The rounds that a result covers. The others wait for their window and its buffer.</summary>
    public int DecodedRounds => _plan.CutBefore(_plan.StepsWithin(PushedRounds));

    /// <summary>The detectors of the next round, or 0 after the last.</summary>
    public int NextRoundDetectors => _nextRoundEnd - _received;

    /// <summary>
    /// How many of the model's <see cref="DetectorErrorModel.WithPerShotErrors">per-shot values</see> go with the next
    /// round: the next ones up to the last that its detectors feel.
    /// </summary>
    public int NextRoundPriors =>
        _plan.Varying is null ? 0 : FaultsBefore(PushedRounds + 1) - FaultsBefore(PushedRounds);

    private int[] FaultsThrough => field ??= _plan.FaultsThrough();

    private HeldShot Held => new(_events, _firstDetector, _roundsWithPriors > 0 ? _priors : []);

    /// <summary>Gives the next round's own values, before its events. All rounds have them, or none.</summary>
    /// <param name="priors">
    /// <see cref="NextRoundPriors"/> of them: soft measurements, or else error probabilities up to one half.
    /// </param>
    /// <exception cref="DiffQecFormatException">They are too few, too many or out of range.</exception>
    /// <exception cref="InvalidOperationException">The model takes none, or a round had none.</exception>
    public void PushPriors(ReadOnlySpan<float> priors)
    {
        if (_plan.Varying is not { } varying || _roundsWithPriors < PushedRounds)
        {
            throw new InvalidOperationException(
                "Values need a model with per-shot errors, from a shot's first round on.");
        }

        if (priors.Length != NextRoundPriors)
        {
            throw Refusal($"Round {PushedRounds} has {NextRoundPriors} values, but got {priors.Length}.");
        }

        for (int place = 0, first = FaultsBefore(PushedRounds); place < priors.Length; place++)
        {
            if (priors[place] is not (>= 0 and <= 1) || varying.IsReversed(first + place, priors[place]))
            {
                string range = varying.AreReadings ? "0 to 1" : "0 to 1, on the model's side of one half";
                throw Refusal($"Round {PushedRounds}, value {place}: expected {range}, but got {priors[place]}.");
            }
        }

        priors.CopyTo((_priors ??= new float[varying.Count]).AsSpan(FaultsBefore(PushedRounds)));
        _roundsWithPriors = PushedRounds + 1;
    }

    /// <summary>Takes the next round.</summary>
    /// <param name="events">
    /// Its detection events: <c>(NextRoundDetectors + 7) / 8</c> bytes, least significant bit first and padded with
    /// zeros.
    /// </param>
    /// <exception cref="DiffQecFormatException">The round is cut short or too long, or the shot has ended.</exception>
    public void Push(ReadOnlySpan<byte> events)
    {
        int count = NextRoundDetectors;
        if (count == 0)
        {
            throw Refusal($"All {RoundCount} rounds of the shot have come, and here is another.");
        }

        if (events.Length != Bits.ByteCount(count) || (count % 8 != 0 && events[^1] >> (count % 8) != 0))
        {
            string got = events.Length == Bits.ByteCount(count) ? "a bit beyond those is set" : $"got {events.Length}";
            throw Refusal($"Round {PushedRounds} has {count} detectors in {Bits.ByteCount(count)} bytes, but {got}.");
        }

        if (_roundsWithPriors > 0 && _roundsWithPriors == PushedRounds)
        {
            throw Refusal($"Round {PushedRounds} has no values, but the rounds before it had.");
        }

        Append(events, count);
    }

    /// <summary>Gives the flips of the <see cref="DecodedRounds"/>, and the probability that all are right.</summary>
    /// <param name="flips">Receives the flips, packed: <c>(ObservableCount + 7) / 8</c> bytes.</param>
    /// <param name="scores">Unless empty, receives the log-odds of each flip.</param>
    /// <exception cref="ArgumentException">A span is too short.</exception>
    public float Read(Span<byte> flips, Span<float> scores = default)
    {
        CheckRoom(flips, scores);
        DecodedBatch result = Read();
        result.AllFlips.CopyTo(flips);
        result.AllLogOdds.AsSpan(0, scores.IsEmpty ? 0 : result.ObservableCount).CopyTo(scores);
        return result.Confidence[0];
    }

    /// <summary>Takes the last round. Gives the flips of the shot, and the probability that all are right.</summary>
    /// <param name="events">The last round, as for <see cref="Push"/>.</param>
    /// <param name="flips">Receives the flips, packed.</param>
    /// <param name="scores">Unless empty, receives the log-odds of each flip.</param>
    /// <exception cref="DiffQecFormatException">It is not the last round, or it is cut short or too long.</exception>
    public float Finish(ReadOnlySpan<byte> events, Span<byte> flips, Span<float> scores = default)
    {
        CheckRoom(flips, scores);
        if (PushedRounds < RoundCount - 1)
        {
            throw Refusal($"The shot has {RoundCount} rounds, but would end after {PushedRounds + 1}.");
        }

        Push(events);
        return Read(flips, scores);
    }

    /// <summary>Starts another shot.</summary>
    public void Reset()
    {
        Array.Clear(_events);
        _posterior.Clear();
        (_firstDetector, _received, PushedRounds, _nextStep, _workerGoesOn) = (0, 0, 0, 0, false);
        (_nextRoundEnd, _roundsWithPriors) = (_plan.Rounds.DetectorsBefore(1), 0);
    }

    /// <summary>Gives the stream's memory back to its decoder.</summary>
    public void Dispose()
    {
        if (!_isDisposed)
        {
            _isDisposed = true;
            _loan.Dispose();
            _resources?.Dispose();
        }
    }

    internal int DetectorsOf(int round) =>
        _plan.Rounds.DetectorsBefore(round + 1) - _plan.Rounds.DetectorsBefore(round);

    /// <summary>Takes the next events, which need not end with a round and must not pass the shot's end.</summary>
    internal void Append(ReadOnlySpan<byte> events, int count)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        int held = _received - _firstDetector;
        Bits.Append(events, GrowingBuffer.Take(ref _events, (held / 8) + events.Length + 1), held);
        for (_received += count; _nextRoundEnd <= _received && PushedRounds < RoundCount;)
        {
            _nextRoundEnd = _plan.Rounds.DetectorsBefore(Math.Min(++PushedRounds + 1, RoundCount));
        }

        Decode(least: _stepsAtOnce);
    }

    /// <summary>The result so far, as the one shot of a batch that is valid until the next call.</summary>
    internal DecodedBatch Read()
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        Decode(least: 1);
        _posterior.Write(_result, 0);
        return _result;
    }

    private static DiffQecFormatException Refusal(FormattableString cause) =>
        new(cause.ToString(CultureInfo.InvariantCulture));

    private int FaultsBefore(int round) => round == 0 ? 0 : FaultsThrough[Math.Min(round, RoundCount) - 1];

    private void CheckRoom(Span<byte> flips, Span<float> scores)
    {
        if (flips.Length < _result.FlipBytes || (!scores.IsEmpty && scores.Length < _result.ObservableCount))
        {
            throw new ArgumentException(
                $"Expected room for {_result.ObservableCount} observables.",
                flips.Length < _result.FlipBytes ? nameof(flips) : nameof(scores));
        }
    }

    /// <summary>Decodes the steps whose rounds have come, as long as there are so many.</summary>
    private void Decode(int least)
    {
        int before = _nextStep;
        while (Math.Min(_plan.StepsWithin(PushedRounds) - _nextStep, _stepsAtOnce) is int count && count >= least)
        {
            if (_threads > 1 && count > Share)
            {
                DecodeInParallel(count);
            }
            else
            {
                WindowWorker worker = WindowFactory.WorkerOf(_loan);
                worker.Queue(Held, _nextStep..(_nextStep + count), _workerGoesOn, _steps, 0);
                worker.Decode(_steps);
                _workerGoesOn = true;
            }

            for (int step = 0; step < count; step++)
            {
                _posterior.Add(_steps, step);
            }

            _nextStep += count;
        }

        if (_nextStep > before)
        {
            int dropped = (_plan.Rounds.DetectorsBefore(_plan.FirstRead(_nextStep)) - _firstDetector) / 8;
            Span<byte> held = _events.AsSpan(0, Bits.ByteCount(_received - _firstDetector));
            held[dropped..].CopyTo(held);
            held[^dropped..].Clear();
            _firstDetector += 8 * dropped;
        }
    }

    private void DecodeInParallel(int count)
    {
        _workerGoesOn = false;
        int taken = 0;
        try
        {
            Parallel.For(0, _threads, new ParallelOptions { MaxDegreeOfParallelism = _threads }, thread =>
            {
                using DecoderPool.Loan? helper = thread == 0 ? null : _decoders.Borrow();
                WindowWorker worker = WindowFactory.WorkerOf(helper ?? _loan);
                while (Volatile.Read(ref taken) < count)
                {
                    int run = Share * Math.Max(1, (count - taken) / (4 * _threads * Share));
                    int start = Interlocked.Add(ref taken, run) - run;
                    for (int first = start; first < Math.Min(start + run, count); first += Share)
                    {
                        Range steps = (_nextStep + first)..(_nextStep + Math.Min(first + Share, count));
                        worker.Queue(Held, steps, goesOn: first > start, _steps, first);
                        worker.Decode(_steps);
                    }
                }
            });
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }
}
