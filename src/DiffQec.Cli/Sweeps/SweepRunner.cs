using System.Diagnostics;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Samples and decodes the tasks of a sweep, one after another and each on all threads.</summary>
/// <remarks>
/// Shots come in blocks, whose size and seed follow from the shots before them, and blocks are counted in order. So for
/// one seed the counts depend neither on the threads nor on where a run was killed.
/// </remarks>
internal sealed record SweepRunner(
    SweepLedger Ledger, SweepQuota Quota, ulong Seed, int Threads, TimeSpan LongestBatch)
{
    // Blocks and batches are this part of what came before them, so limits are passed and work is lost by no more.
    private const int Growth = 16;
    private const int LeastBlock = 64;

    private static readonly TimeSpan ShortestBatch = TimeSpan.FromSeconds(0.5);

    /// <param name="tasks">The tasks, with those of one experiment together.</param>
    /// <param name="show">Receives the share of the sweep that is done, and a description of the task at hand.</param>
    /// <param name="interruption">Ends the sweep.</param>
    public void Run(List<SweepTask> tasks, Action<double, string>? show, CancellationToken interruption)
    {
        (SweepCircuit? circuit, DetectorErrorModel? noise) = (null, null);
        foreach ((int index, SweepTask task) in tasks.Index())
        {
            if (Quota.Left(Ledger.Total(task)).Shots > 0)
            {
                (circuit, noise) = (task.Circuit, ReferenceEquals(circuit, task.Circuit) ? noise : task.Circuit.Load());
                Run(task, noise!, (share, text) => show?.Invoke((index + share) / tasks.Count, text), interruption);
            }
        }
    }

    private void Run(
        SweepTask task, DetectorErrorModel noise, Action<double, string> show, CancellationToken interruption)
    {
        if (new SweepTask(task.Circuit, noise, task.Decoder).Id != task.Id)
        {
            throw new IOException($"{task.Circuit.Name} changed during this run.");
        }

        using ShotDecoder decoder = task.Open(noise);
        NoiseSampler sampler = new(noise);
        ulong seed = SplitMix.Derive(SplitMix.Derive(Seed, task.Stream), Quota.Stream);
        int capacity = Math.Clamp((1 << 20) / (noise.DetectorCount + 1), LeastBlock, 1 << 14);
        (long first, long shotsLeft, long errorsLeft) = Quota.Left(Ledger.Total(task));
        long next = first;
        using OrderedPump<Block> pump = new(
            Threads,
            () => new Block(noise, capacity),
            block =>
            {
                block.Seed = SplitMix.Derive(seed, (ulong)next);
                next += block.Count =
                    (int)Math.Min(Math.Clamp(next / Growth, LeastBlock, capacity), shotsLeft - (next - first));
                return block.Count > 0;
            },
            block => block.Work(task, sampler, decoder.Pool));

        (long shots, long errors, long start) = (0, 0, Stopwatch.GetTimestamp());
        for (TimeSpan saved = default; errors < errorsLeft && pump.Next() is { Counts: { } counts };)
        {
            Ledger.Add(Quota.Mark(counts));
            (shots, errors) = (shots + counts.Shots, errors + counts.Errors);
            TimeSpan now = Stopwatch.GetElapsedTime(start);
            if (now - saved >= LongestBatch || (now - saved >= ShortestBatch && now - saved >= saved / Growth))
            {
                Ledger.FinishBatch();
                saved = now;
            }

            interruption.ThrowIfCancellationRequested();
            show(
                Math.Min(1, Math.Max((double)shots / shotsLeft, (double)errors / errorsLeft)),
                $"{task}: {errors:N0} errors in {shots:N0} new shots");
        }

        Ledger.FinishBatch();
    }

    private sealed class Block(DetectorErrorModel noise, int capacity)
    {
        private readonly ShotBatch _shots = new(noise.DetectorCount, noise.ObservableCount, capacity);
        private readonly DecodedBatch _results = new(noise.ObservableCount, capacity);

        public ulong Seed { get; set; }

        public int Count { get; set; }

        public SinterRow? Counts { get; private set; }

        public void Work(SweepTask task, NoiseSampler sampler, DecoderPool decoders)
        {
            long start = Stopwatch.GetTimestamp();
            sampler.Sample(Seed, Count, _shots);
            _results.Number((long)Seed, Count);
            decoders.Decode(_shots, _results);
            (int errors, int discards) = (0, 0);
            for (int shot = 0; shot < Count; shot++)
            {
                bool isKept = !(_results.Confidence[shot] < task.Decoder.DiscardBelow);
                discards += isKept ? 0 : 1;
                errors += isKept && !_results.Flips(shot).SequenceEqual(_shots.Label(shot)) ? 1 : 0;
            }

            Counts = task.Empty with
            {
                Shots = Count,
                Errors = errors,
                Discards = discards,
                Elapsed = Stopwatch.GetElapsedTime(start),
            };
        }
    }
}
