namespace Microsoft.ML.DiffQec;

/// <summary>How well log-odds predict held-back labels once they are calibrated.</summary>
/// <param name="Loss">The log-loss for each observable.</param>
/// <param name="ErrorRate">The share of shots with any observable wrong, unless their noise was raised.</param>
/// <param name="Scale">The factor on the log-odds that calibrates them.</param>
internal sealed record ValidationScore(double Loss, double? ErrorRate, float Scale)
{
    // A Gaussian prior that holds the factor near one where mistakes are too few to fix it.
    private const double PriorPrecision = 25;

    /// <summary>The shots that were wrong. Checkpoints do not keep it.</summary>
    [System.Text.Json.Serialization.JsonIgnore]
    public long Mistakes { get; private init; }

    /// <summary>Scores the first batches of a source, on all threads.</summary>
    /// <param name="source">The shots.</param>
    /// <param name="crew">The threads.</param>
    /// <param name="end">The most batches.</param>
    /// <param name="goesOn">Whether to take more, given the batches and the predicted bits so far.</param>
    /// <param name="predict">From a thread's number and a batch to its log-odds: [shot, observable].</param>
    public static (ValidationScore Score, long Batches) Measure(
        IBatchSource source,
        WorkerCrew crew,
        long end,
        Func<long, int, bool> goesOn,
        Func<int, TrainingBatch, float[]> predict)
    {
        List<float> margins = [];
        (long done, int observables) = (0, 1);
        var settled = new SettledShots[crew.Size];
        for (float[][] parts = new float[crew.Size][];
            done < end && goesOn(done, margins.Count);
            done = Math.Min(done + crew.Size, end))
        {
            crew.Run(
                worker => parts[worker] = done + worker < end ? Margins(worker, source.Get(done + worker, 1)) : []);
            Array.ForEach(parts, margins.AddRange);
        }

        return (Measure([.. margins], observables, settled.Aggregate((sum, part) => sum + part)), done);

        float[] Margins(int worker, TrainingBatch batch)
        {
            observables = batch.Shots.ObservableCount;
            settled[worker] += batch.Settled;
            return
            [
                .. predict(worker, batch)
                    .Select((value, bit) =>
                        Bits.Get(batch.Shots.Label(bit / observables), bit % observables) ? value : -value),
            ];
        }
    }

    /// <param name="margins">Log-odds, signed so that a positive one is right: [shot, observable].</param>
    /// <param name="observables">The number of observables.</param>
    /// <param name="settled">Further shots that count, and that the factor does not apply to.</param>
    public static ValidationScore Measure(float[] margins, int observables, SettledShots settled = default)
    {
        // The loss is convex in the factor, so its slope changes sign once.
        (double low, double high) = (0.05, 4);
        while (high - low > 1e-3)
        {
            double middle = (low + high) / 2;
            double slope =
                (PriorPrecision * (middle - 1)) - margins.Sum(margin => margin / (1 + Math.Exp(middle * margin)));
            (low, high) = slope > 0 ? (low, middle) : (middle, high);
        }

        double shots = (margins.Length / observables) + settled.Count;
        double loss = margins.Sum(margin => Logit.NegativeLog(low * margin)) + settled.Loss;
        long mistakes = margins.Chunk(observables).Count(shot => shot.Any(margin => margin <= 0)) + settled.Mistakes;
        return new ValidationScore(loss / shots / observables, settled.IsRaised ? null : mistakes / shots, (float)low)
        {
            Mistakes = mistakes,
        };
    }
}
