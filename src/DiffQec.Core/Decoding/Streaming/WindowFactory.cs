namespace Microsoft.ML.DiffQec;

/// <summary>Decodes whole shots window by window, with the results of a <see cref="StreamingDecoder"/>.</summary>
internal sealed class WindowFactory(WindowPlan plan) : IDecoderFactory
{
    // So many steps are queued before they are decoded.
    private const int StepsAtOnce = 256;

    public WindowPlan Plan => plan;

    public int DetectorCount => plan.DetectorCount;

    public int ObservableCount => plan.ObservableCount;

    public int BatchSize => Math.Max(1, StepsAtOnce / plan.StepCount);

    /// <summary>Whether one shot has work for several threads, and should not be waited for whole.</summary>
    public bool IsLong => plan.StepCount > StepsAtOnce;

    public string? Fallback => plan.Window(0).Shape.Decoder!.Fallback;

    public IShotDecoder CreateDecoder() => new Decoder(plan);

    /// <summary>The worker within one of this factory's decoders.</summary>
    public static WindowWorker WorkerOf(DecoderPool.Loan loan) => ((Decoder)loan.Decoder).Worker;

    private sealed class Decoder(WindowPlan plan) : IShotDecoder
    {
        private readonly RunningPosterior _posterior = new(plan.ObservableCount);
        private readonly DecodedBatch _steps = new(plan.ObservableCount, 2 * StepsAtOnce);

        public WindowWorker Worker { get; } = new(plan);

        public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
        {
            // The steps of all shots are numbered in one sequence.
            (int stride, int each) = (Bits.ByteCount(plan.DetectorCount), plan.StepCount);
            for (long first = 0, total = (long)count * each; first < total; first += StepsAtOnce)
            {
                int size = (int)Math.Min(StepsAtOnce, total - first);
                for (int place = 0; place < size;)
                {
                    (int shot, int step) = ((int)((first + place) / each), (int)((first + place) % each));
                    int steps = Math.Min(each - step, size - place);
                    HeldShot held = new(syndromes.Slice(shot * stride, stride), 0, priors[shot]);
                    Worker.Queue(held, step..(step + steps), step > 0, _steps, place);
                    place += steps;
                }

                Worker.Decode(_steps);
                for (int place = 0; place < size; place++)
                {
                    _posterior.Add(_steps, place);
                    if ((first + place + 1) % each == 0)
                    {
                        _posterior.Write(results, (int)((first + place) / each));
                        results.AnswerQuery((int)((first + place) / each));
                        _posterior.Clear();
                    }
                }
            }
        }

        public void Dispose() => Worker.Dispose();
    }
}
