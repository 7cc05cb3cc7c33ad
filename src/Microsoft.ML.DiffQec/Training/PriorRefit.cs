using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Refits the noise models to the syndromes of the training rows, before the network sees either. It moves each kind of
/// error's probability until belief propagation finds that kind as often in measured shots as in sampled ones. That is
/// expectation-maximisation, with the sampled shots cancelling belief propagation's bias.
/// </summary>
internal sealed class PriorRefit
{
    private const int Iterations = 24;
    private const int BeliefIterations = 3;
    private const float Damping = 0.2f;
    private const double Passes = 3;
    private const int MaxErrors = 200_000;

    // Errors times shots. Twice as many gained nothing on a device at distance 5.
    private const double MostVisits = 1.2e9;

    // Sightings added to both counts, which hold a kind that is seldom seen near where it started.
    private const double Sightings = 20;

    // Where a wrong result starts that the circuit has no noise for. From nothing, it would never be sighted.
    private const double LeftOutReadout = 0.005;

    private readonly WorkerCrew _crew;
    private readonly FitClock _clock;
    private readonly Dictionary<InputLayout, (DetectorErrorModel Merged, string[] Kinds)> _models;

    private PriorRefit(WorkerCrew crew, FitClock clock, IEnumerable<InputLayout> layouts)
    {
        (_crew, _clock) = (crew, clock);
        _models = layouts.ToDictionary(layout => layout, layout =>
        {
            DetectorErrorModel merged = layout.Noise!.Merged();
            return (merged, PriorTable.Kinds(merged));
        });
    }

    /// <summary>
    /// The new table if belief matching does better with it on the held-back rows, and otherwise the plan's own. With
    /// none held back the training rows judge, whose labels the refit has not seen.
    /// </summary>
    public static Dictionary<string, Prior> Run(TrainingPlan plan, ulong seed, CancellationToken cancellation)
    {
        Dictionary<string, Prior> before = plan.Network.Architecture.Priors;
        if (plan.Rows(seed, validation: false) is not RowBatches rows
            || rows.Layouts.Any(
                layout => layout.Noise is null || layout.Noise.ErrorCount > MaxErrors || layout.Problem.Graph is null))
        {
            return before;
        }

        // About a twentieth of the budget. The clock has no say, so that the result does not depend on the machine.
        TrainingBatch sample = rows.Get(0, 0);
        double seconds = plan.Options.Steps * 0.03 ?? plan.TimeLimit.TotalSeconds;
        double affordable = Math.Min(4e6 * seconds * plan.Threads, MostVisits)
            / ((double)sample.Shots.Count * (sample.Layout.Problem.Model.ErrorCount + 100));
        int batches = (int)Math.Min(affordable / Iterations, Math.Ceiling(Passes * rows.BatchCount / Iterations));
        if (batches < 2)
        {
            return before;
        }

        using WorkerCrew crew = new(plan.Threads);
        PriorRefit refit = new(crew, plan.Clock, rows.Layouts.Distinct());
        Dictionary<string, Prior> table = refit.Start(before);
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            if (cancellation.IsCancellationRequested)
            {
                return before;
            }

            // The plain step is slow, so it is doubled. The last steps shrink, which averages out their noise.
            double stride = 2 * Math.Min(1, 2.2 * (1 - ((double)iteration / Iterations)));
            refit.Improve(table, rows, (long)iteration * batches, batches, stride, SplitMix.Derive(seed, 4));
        }

        RowBatches held = plan.Rows(seed, validation: true) is { BatchCount: > 0 } some ? some : rows;
        int checks = (int)Math.Min(held.BatchCount, 2L * Math.Max(batches, 8));
        return refit.Loss(table, held, checks) < refit.Loss(before, held, checks) ? table : before;
    }

    private Dictionary<string, Prior> Start(Dictionary<string, Prior> before)
    {
        Dictionary<string, Prior> table = new(before);
        HashSet<string> leftOut =
        [
            .. from model in _models.Values
               from error in model.Merged.Varying is { AreReadings: true } readings ? readings.Errors : []
               where error >= 0 && model.Merged.Probabilities[error] < 100 * VaryingErrors.Unlikely
               select model.Kinds[error],
        ];
        foreach (IGrouping<string, double> kind in _models.Values
            .SelectMany(model => model.Kinds.Zip(model.Merged.Probabilities))
            .GroupBy(error => error.First, error => error.Second))
        {
            double given = kind.Average();
            double start = leftOut.Contains(kind.Key) ? LeftOutReadout : given;
            table[kind.Key] = new Prior(given, before.GetValueOrDefault(kind.Key)?.Fitted ?? start);
        }

        return table;
    }

    private void Improve(
        Dictionary<string, Prior> table, RowBatches rows, long firstBatch, int batches, double stride, ulong seed)
    {
        Dictionary<InputLayout, Lazy<(BeliefGraph Graph, VaryingSampler Sampler)>> current =
            WithTable(table, model => (BeliefGraph.OfErrors(model), new VaryingSampler(model)));
        Dictionary<InputLayout, (float[] Measured, float[] Sampled)>[] sums =
            [.. Enumerable.Range(0, _crew.Size).Select(_ => _models.ToDictionary(
                model => model.Key,
                model => (new float[model.Value.Kinds.Length], new float[model.Value.Kinds.Length])))];
        _crew.Run(worker =>
        {
            float[] beliefs = new float[BeliefPropagation.Lanes * _models.Values.Max(model => model.Kinds.Length)];
            for (long index = firstBatch + worker; index < firstBatch + batches; index += _crew.Size)
            {
                (InputLayout layout, ShotBatch shots, _, _) = rows.Get(index, 0);
                shots.PriorCount = rows.AreSoft(layout) ? shots.PriorCount : 0;
                (BeliefGraph graph, VaryingSampler sampler) = current[layout].Value;
                AddPosteriors(graph, shots, beliefs, sums[worker][layout].Measured);
                sampler.Sample(SplitMix.Derive(seed, (ulong)index), shots);
                AddPosteriors(graph, shots, beliefs, sums[worker][layout].Sampled);
            }
        });

        Dictionary<string, (double Measured, double Sampled)> counts = [];
        foreach ((InputLayout layout, (float[] measured, float[] sampled)) in sums.SelectMany(own => own))
        {
            foreach ((int error, string kind) in _models[layout].Kinds.Index())
            {
                (double Measured, double Sampled) count = counts.GetValueOrDefault(kind, (Sightings, Sightings));
                counts[kind] = (count.Measured + measured[error], count.Sampled + sampled[error]);
            }
        }

        foreach ((string kind, (double measured, double sampled)) in counts)
        {
            table[kind] =
                table[kind] with { Fitted = Math.Min(0.5, table[kind].Fitted * Math.Pow(measured / sampled, stride)) };
        }
    }

    private void AddPosteriors(BeliefGraph graph, ShotBatch shots, float[] beliefs, float[] sums)
    {
        BeliefPropagation propagation = new(graph);
        for (int first = 0; first < shots.Count; first += BeliefPropagation.Lanes)
        {
            _clock.ThrowIfLate();
            int count = Math.Min(BeliefPropagation.Lanes, shots.Count - first);
            Syndromes some = new(shots.Syndromes.AsSpan(first * shots.SyndromeBytes), shots.DetectorCount, count);
            propagation.Run(
                some with { Priors = shots.Priors.From(first) }, BeliefIterations, Damping, beliefs, sums.Length);
            for (int shot = 0; shot < count && sums.Length > 0; shot++)
            {
                Span<float> posteriors = beliefs.AsSpan(shot * sums.Length, sums.Length);
                TensorPrimitives.Sigmoid(posteriors, posteriors);
                TensorPrimitives.Add(sums, posteriors, sums);
            }
        }
    }

    private double Loss(Dictionary<string, Prior> table, RowBatches held, int batches)
    {
        Dictionary<InputLayout, Lazy<BeliefMatchingDecoderFactory>> decoders = WithTable(
            table, model => new BeliefMatchingDecoderFactory(model, withGaps: true));
        return ValidationScore.Measure(held, _crew, batches, (_, _) => true, (_, batch) =>
        {
            _clock.ThrowIfLate();
            DecodedBatch results = new(batch.Shots.ObservableCount, batch.Shots.Count);
            using IShotDecoder decoder = decoders[batch.Layout].Value.CreateDecoder();
            decoder.Decode(batch.Shots.Syndromes, batch.Shots.Count, results, batch.Shots.Priors);
            return results.AllLogOdds;
        }).Score.Loss;
    }

    private Dictionary<InputLayout, Lazy<T>> WithTable<T>(
        Dictionary<string, Prior> table, Func<DetectorErrorModel, T> prepare) =>
        _models.ToDictionary(model => model.Key, model =>
            new Lazy<T>(() => prepare(PriorTable.Apply(table, model.Value.Merged, model.Value.Kinds))));
}
