namespace Microsoft.ML.DiffQec;

/// <summary>Draws of (t, x_t) for a batch. A row is one draw of one shot, and the draws of a shot lie a whole batch apart.</summary>
/// <param name="Steps">t: [row].</param>
/// <param name="Spins">x_t, or zeros at t = T: [row, observable].</param>
/// <param name="Clean">x_0 as zeros and ones: [row, observable].</param>
internal sealed record NoisyStates(int[] Steps, float[] Spins, float[] Clean)
{
    /// <summary>
    /// One draw is the paper's, at a random step. The other is at t = T, where the state gives nothing away,
    /// so that every run of the encoder has the whole label to learn from.
    /// </summary>
    public const int Draws = 2;

    /// <summary>One draw for each shot, at t = T.</summary>
    public static NoisyStates AtEnd(ShotBatch shots) =>
        new([.. Enumerable.Repeat(NoiseSchedule.StepCount, shots.Count)], new float[shots.Count * shots.ObservableCount], []);

    /// <summary>x_t ~ q(x_t | x_0).</summary>
    public static NoisyStates Draw(ShotBatch shots, ulong seed)
    {
        SplitMix random = new(seed);
        (int rows, int observables) = (Draws * shots.Count, shots.ObservableCount);
        NoisyStates states = new(new int[rows], new float[rows * observables], new float[rows * observables]);
        for (int row = 0; row < rows; row++)
        {
            bool atEnd = row < shots.Count;
            int step = states.Steps[row] = atEnd ? NoiseSchedule.StepCount : 1 + (int)random.Next(NoiseSchedule.StepCount - 1);
            for (int observable = 0; observable < observables; observable++)
            {
                bool clean = Bits.Get(shots.Label(row % shots.Count), observable);
                bool noisy = clean ^ (random.NextDouble() < NoiseSchedule.FlipProbability(step));
                states.Clean[(row * observables) + observable] = clean ? 1 : 0;
                states.Spins[(row * observables) + observable] = atEnd ? 0 : noisy ? 1 : -1;
            }
        }

        return states;
    }

    /// <summary>The time encoder's input: [row, feature].</summary>
    public float[] Times()
    {
        float[] times = new float[Steps.Length * Denoiser.TimeFeatures];
        for (int row = 0; row < Steps.Length; row++)
        {
            Denoiser.Time(Steps[row]).CopyTo(times.AsSpan(row * Denoiser.TimeFeatures));
        }

        return times;
    }

    /// <summary>What each noisy bit adds to the log-odds of its clean bit: [row, observable].</summary>
    public float[] StateLogOdds() => [.. Spins.Select((spin, bit) => spin * NoiseSchedule.StateLogOdds(Steps[bit / (Spins.Length / Steps.Length)]))];
}
