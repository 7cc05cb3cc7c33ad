using System.Collections.Concurrent;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// Samples only the shots that a cascade leaves to its network, since the others teach it nothing. Whether a shot is in
/// doubt depends on its syndrome alone, so the posterior among those that are kept is the true one, and they need no
/// weights. Any thread may use it.
/// </summary>
internal sealed class DoubtfulShots
{
    // Below this share of doubtful shots, finding them would take most of the time.
    private const double LeastShare = 0.01;
    private const int PilotShots = 2048;
    private const int ShotsAtOnce = 64;
    private const double Raise = 1.25;
    private const int MostRaises = 24;
    private const float LeastOdds = 2.5f;

    private readonly NoiseSampler _sampler;
    private readonly CascadeBudget _budget;
    private readonly FitClock? _clock;
    private readonly ConcurrentBag<EarlyStages> _idle = [];

    private DoubtfulShots(InputLayout layout, bool isRaised, FitClock? clock)
    {
        clock?.ThrowIfLate();
        (Layout, IsRaised, _clock, _sampler) = (layout, isRaised, clock, new NoiseSampler(layout.Problem.Model));

        // The smallest codes send the network few shots or none, and it should learn something all the same.
        CascadeBudget budget = layout.Budget(DiffQecEffort.Balanced)!;
        _budget = budget with { QuickOdds = Math.Max(budget.QuickOdds, LeastOdds), SumBits = 0 };
    }

    public InputLayout Layout { get; }

    private bool IsRaised { get; }

    /// <summary>
    /// Raises the noise until enough shots are in doubt. The network is given the raised model's own priors, so it
    /// learns that model's posterior. Gives null where no noise leaves doubt.
    /// </summary>
    public static DoubtfulShots? Find(InputLayout layout, InputLayouts layouts, FitClock? clock = null)
    {
        DetectorErrorModel noise = layout.Noise!;
        for (int raises = 0; raises <= MostRaises; raises++)
        {
            DoubtfulShots shots = new(
                raises == 0 ? layout : layouts.Find(noise.DetectorCount, Raised(noise, Math.Pow(Raise, raises))),
                isRaised: raises > 0,
                clock);
            int found = shots.Sample(0, (int)(LeastShare * PilotShots), PilotShots).Shots.Count;
            if (found >= (int)(LeastShare * PilotShots))
            {
                return shots;
            }

            // With none at all, one more step would not do.
            raises += found == 0 ? 1 : 0;
        }

        return null;
    }

    public TrainingBatch Sample(ulong seed, int count, long mostDraws = long.MaxValue)
    {
        DetectorErrorModel noise = Layout.Noise!;
        EarlyStages stages = _idle.TryTake(out EarlyStages? idle) ? idle : new(Layout.Problem, _budget);
        ShotBatch kept = new(noise.DetectorCount, noise.ObservableCount, count);
        ShotBatch drawn = new(noise.DetectorCount, noise.ObservableCount, ShotsAtOnce);
        DecodedBatch result = new(noise.ObservableCount, 1);
        (List<(int Shot, int Error)> fired, List<(int Shot, int Error)> keptFired) = ([], []);
        int[] places = new int[ShotsAtOnce];
        SettledShots settled = new(0, 0, 0, IsRaised);
        for (ulong round = 0; kept.Count < count && (long)round * ShotsAtOnce < mostDraws; round++)
        {
            _sampler.Sample(SplitMix.Derive(seed, round), ShotsAtOnce, drawn.Syndromes, drawn.Labels, fired);
            Array.Fill(places, -1);
            for (int shot = 0; shot < ShotsAtOnce && kept.Count < count; shot++)
            {
                _clock?.ThrowIfLate();
                if (stages.Settle(drawn.Syndrome(shot), result, 0) != CascadeStage.Network)
                {
                    settled = settled.With(drawn.Label(shot), result);
                    continue;
                }

                drawn.Syndrome(shot).CopyTo(kept.Syndrome(kept.Count));
                drawn.Label(shot).CopyTo(kept.Label(kept.Count));
                places[shot] = kept.Count++;
            }

            foreach ((int shot, int error) in fired)
            {
                if (places[shot] >= 0)
                {
                    keptFired.Add((places[shot], error));
                }
            }
        }

        _idle.Add(stages);
        return new TrainingBatch(Layout, kept, keptFired, settled);
    }

    private static DetectorErrorModel Raised(DetectorErrorModel noise, double factor) =>
        noise.WithProbabilities([.. noise.Probabilities.Select(p => Math.Min(factor * p, Math.Max(p, 0.3)))]);
}

/// <summary>The shots that the early stages settled while a batch of doubtful ones was gathered.</summary>
/// <param name="Count">Their number.</param>
/// <param name="Mistakes">Those that were wrong.</param>
/// <param name="Loss">The sum of their observables' log-losses.</param>
/// <param name="IsRaised">Whether they had more noise than the experiment has.</param>
internal readonly record struct SettledShots(long Count, long Mistakes, double Loss, bool IsRaised)
{
    public static SettledShots operator +(SettledShots left, SettledShots right) => new(
        left.Count + right.Count,
        left.Mistakes + right.Mistakes,
        left.Loss + right.Loss,
        left.IsRaised || right.IsRaised);

    public SettledShots With(ReadOnlySpan<byte> label, DecodedBatch result)
    {
        double loss = 0;
        for (int observable = 0; observable < result.ObservableCount; observable++)
        {
            loss += Logit.NegativeLog((Bits.Get(label, observable) ? 1 : -1) * result.AllLogOdds[observable]);
        }

        return this + new SettledShots(1, label.SequenceEqual(result.Flips(0)) ? 0 : 1, loss, false);
    }
}
