namespace Microsoft.ML.DiffQec;

/// <summary>
/// Divides the budget between sampled shots and rows, and sets the learning rate. With a step budget it never
/// reads the clock.
/// </summary>
/// <param name="plan">The fit.</param>
/// <param name="state">Where it stands.</param>
/// <param name="samples">Whether there is a phase on sampled shots.</param>
/// <param name="rowBatches">The batches in one pass over the rows.</param>
internal sealed class TrainingSchedule(TrainingPlan plan, TrainingState state, bool samples, long rowBatches)
{
    public const double DefaultRate = 6e-3;

    private const double WarmUp = 0.03;

    // A step through the trellis takes about so many times as long as one on samples.
    private const double SumSlowdown = 3;

    // Hidden events say so much more than labels that the rows bear a higher rate and more passes. Without the decay
    // the priors learn the rows by heart, and a long fit ends no better than a short one.
    private readonly FineTuningRecipe _fineTuning = plan.SumsRows
        ? new(Rate: 0.5, Passes: 16, Decay: 0.15, Share: 0.9)
        : plan.Network.Architecture.Encoder.FineTuning(plan.RowGroups.Sum(group => group.Count));

    public double LimitSeconds { get; } = plan.TimeLimit.TotalSeconds;

    /// <summary>The time by which the steps must end, to leave room for the last validation.</summary>
    public double LastStepSeconds => (0.995 * LimitSeconds) - (1.2 * state.ValidationSeconds);

    /// <summary>The share of the whole budget that is spent.</summary>
    public double Fraction
    {
        get
        {
            if (plan.Options.Steps is int steps)
            {
                return (double)state.Step / steps;
            }

            double usable = LastStepSeconds - state.SetupSeconds;
            return usable > 0 ? Math.Min(1, (state.Seconds - state.SetupSeconds) / usable) : 1;
        }
    }

    /// <summary>How far the current phase has come, from 0 to 1 or a little past.</summary>
    public double Progress
    {
        get
        {
            if (state.OnRows)
            {
                return Math.Max(
                    (state.Step - state.PhaseStep) / RowSteps,
                    Fraction < 1 ? (Fraction - state.PhaseFraction) / (1 - state.PhaseFraction) : 1);
            }

            // The rows get the share that their passes need at the pace so far.
            double steps = 1.15 * RowSteps * (plan.SumsRows && plan.LimitSeconds is not null ? SumSlowdown : 1);
            double rowShare = rowBatches == 0
                ? 0
                : Math.Min(_fineTuning.Share, steps * Fraction / Math.Max(state.Step - state.FirstStep, 1));
            return Fraction / (1 - rowShare);
        }
    }

    /// <summary>
    /// How often the current phase validates. Sampled shots never repeat and hidden events hardly do, so only the
    /// labels of rows can be overfitted.
    /// </summary>
    public int Validations => !state.OnRows || plan.SumsRows ? 1 : FineTunes ? 3 : 8;

    /// <summary>A short warm-up, then linear decay to zero.</summary>
    public double LearningRate
    {
        get
        {
            double peak = (plan.Options.LearningRate ?? DefaultRate) * (FineTunes ? _fineTuning.Rate : 1);
            double warmth = Math.Max(Progress / WarmUp, (state.Step - state.PhaseStep + 1) / 100.0);
            return peak * Math.Min(1, warmth) * Math.Max(0, 1 - Progress);
        }
    }

    public double WeightDecay => FineTunes ? _fineTuning.Decay : 0.02f;

    /// <summary>
    /// The weight of the newest step in the average of the weights, which so spans the last part of the phase.
    /// </summary>
    public double Averaging => 1 / (1 + ((FineTunes ? 0.2f : 0.03) * (state.Step - state.PhaseStep)));

    /// <summary>Whether the network comes to the rows already trained.</summary>
    private bool IsPretrained => samples || plan.FirstWeights is not null;

    private bool FineTunes => state.OnRows && IsPretrained;

    /// <summary>The most steps on rows. More passes would only learn them by heart.</summary>
    private double RowSteps => IsPretrained
        ? Math.Max(1, _fineTuning.Passes * rowBatches / plan.Threads)
        : plan.Options.Steps ?? Math.Max(2000, 40.0 * rowBatches / plan.Threads);
}
