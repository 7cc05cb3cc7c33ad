using System.Diagnostics;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>One decoder's results on one experiment.</summary>
/// <param name="Name">The decoder, as a page calls it.</param>
/// <param name="Recipe">The decoder itself.</param>
/// <param name="Metrics">How it did.</param>
/// <param name="AgainstModel">For a baseline, the model first and the baseline second.</param>
/// <param name="Elapsed">The time that it took, on one thread.</param>
internal sealed record DecoderResults(
    string Name, DecoderRecipe Recipe, DecodingMetrics Metrics, DecoderComparison? AgainstModel, TimeSpan Elapsed);

/// <summary>
/// A model, which comes first, and its baselines on the same shots, with a few shots that are worth a look.
/// </summary>
internal sealed record ExperimentResults(
    DetectorErrorModel Noise,
    ShotSource Shots,
    int? Rounds,
    IReadOnlyList<DecoderResults> Decoders,
    IReadOnlyList<(string Reason, ShotCase Shot)> Examples)
{
    /// <summary>Reads the shots once, in constant memory.</summary>
    public static ExperimentResults Measure(
        TrainedRecipe model, DetectorErrorModel noise, ShotSource shots, int? rounds, CancellationToken interruption)
    {
        using var runtime = new ModelRuntime(model.Model, model.Decoding, default);
        DecoderPool decoders = new(runtime.Bind(noise.DetectorCount, noise), noise);
        var batch = new ShotBatch(noise.DetectorCount, noise.ObservableCount, decoders.BatchSize);
        List<Contender> contenders =
        [
            new($"DiffQEC ({runtime.Model.Encoder})", model, decoders, batch.Capacity),
            .. Baselines(runtime.Model, noise, batch.Capacity),
        ];
        Example[] examples =
        [
            new("The surest flip that was right", (isRight, flips, confidence) => isRight && flips ? confidence : null),
            new("The least confident shot", (_, _, confidence) => -confidence),
            new("The surest mistake", (isRight, _, confidence) => isRight ? null : confidence),
        ];
        try
        {
            for (long first = 0; shots.Read(batch); first += batch.Count)
            {
                interruption.ThrowIfCancellationRequested();
                contenders.ForEach(contender => contender.Decode(batch, contenders[0]));
                Array.ForEach(examples, example => example.Consider(first, batch, contenders[0].Results));
            }

            return new ExperimentResults(
                noise, shots, rounds, [.. contenders.Select(contender => contender.Finish())],
                [
                    .. examples.Where(example => example.Best is not null)
                        .DistinctBy(example => example.Best!.Index)
                        .Select(example => (example.Reason, example.Best!)),
                ]);
        }
        finally
        {
            contenders.ForEach(contender => contender.Dispose());
        }
    }

    /// <summary>Matching where it can decode, and for Guided also what its guide does with no network.</summary>
    private static IEnumerable<Contender> Baselines(TrainedModel model, DetectorErrorModel noise, int capacity)
    {
        Contender Baseline(string name, ClassicalDecoder kind) =>
            new(
                name,
                new ClassicalRecipe(kind, WithGaps: true),
                new(ClassicalDecoders.Create(kind, noise, withGaps: true), noise),
                capacity);

        if (MatchingGraph.TryCreate(noise, out MatchingGraph? graph))
        {
            yield return Baseline("Matching", ClassicalDecoder.Matching);
        }

        if (model.Settings is GuidedSettings { Solver: SolverKind.Matching })
        {
            yield return Baseline("Belief matching", ClassicalDecoder.BeliefMatching);
        }
        else if (graph is not null && model.Settings is GuidedSettings { Solver: SolverKind.Synthesis })
        {
            yield return Baseline("Correlated matching", ClassicalDecoder.CorrelatedMatching);
        }
        else if (graph is null || model.Settings.HasSolver)
        {
            yield return Baseline("BP-OSD with local search", ClassicalDecoder.OrderedStatistics);
        }
    }

    private sealed class Contender(string name, DecoderRecipe recipe, DecoderPool decoders, int capacity)
        : IDisposable
    {
        private readonly DecoderPool _decoder = decoders;
        private readonly DecodingTally _tally = new(decoders.Factory.ObservableCount);
        private readonly Stopwatch _clock = new();
        private DecoderComparison? _comparison;

        public DecodedBatch Results { get; } = new(decoders.Factory.ObservableCount, capacity);

        public void Decode(ShotBatch batch, Contender model)
        {
            // Making the decoder is not timed.
            _decoder.Borrow().Dispose();
            _clock.Start();
            _decoder.Decode(batch, Results);
            _clock.Stop();
            _tally.Add(batch, Results);
            if (model != this)
            {
                (_comparison ??= new DecoderComparison()).Add(batch, model.Results, Results);
            }
        }

        public DecoderResults Finish() => new(name, recipe, _tally.Finish(), _comparison, _clock.Elapsed);

        public void Dispose() => _decoder.Dispose();
    }

    /// <summary>
    /// Keeps the shot of the highest merit, which is a function of whether it was right, whether it flips,
    /// and its confidence.
    /// </summary>
    private sealed class Example(string reason, Func<bool, bool, float, float?> merit)
    {
        private float _highest = float.NegativeInfinity;

        public string Reason => reason;

        public ShotCase? Best { get; private set; }

        public void Consider(long first, ShotBatch batch, DecodedBatch results)
        {
            for (int shot = 0; shot < batch.Count; shot++)
            {
                Span<byte> flips = results.Flips(shot);
                if (merit(
                        flips.SequenceEqual(batch.Label(shot)),
                        flips.ContainsAnyExcept((byte)0),
                        results.Confidence[shot]) is float value
                    && value > _highest)
                {
                    (_highest, Best) = (value, ShotCase.Of(first + shot, batch, results, shot, hasLabel: true));
                }
            }
        }
    }
}
