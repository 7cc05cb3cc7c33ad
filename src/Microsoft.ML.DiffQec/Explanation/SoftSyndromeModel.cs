namespace Microsoft.ML.DiffQec;

/// <summary>
/// A trained model's log-odds as a continuous function of detectors that fire by a share from 0 to 1, for one thread.
/// A solver takes only whole detection events, so Guided keeps the solutions of one real shot, with their shares in the
/// evidence, and weighs them anew. A trellis has no solutions to keep, so there the heads' matchings move its result.
/// </summary>
internal sealed class SoftSyndromeModel : IDisposable
{
    private readonly int _detectors;
    private readonly int _heads;
    private readonly bool _sums;
    private readonly BoundEncoder _encoder;
    private readonly BoundDenoiser? _denoiser;
    private readonly Guide? _guide;
    private readonly ShotEvidence _held;
    private readonly List<TermSlope> _tape = [];

    public SoftSyndromeModel(ModelRuntime runtime, InputLayout layout)
    {
        _detectors = layout.DetectorCount;
        _heads = runtime.Heads(runtime.Budget(layout));
        _sums = layout.Sums(runtime.Effort);
        _encoder = new BoundEncoder(runtime, layout);
        _held = new ShotEvidence(runtime.Model.ObservableCount);
        Capacity = BoundEncoder.TileSize(runtime, layout);
        _guide = _encoder.Host as Guide;
        _denoiser = _guide is null ? null : new BoundDenoiser(runtime, Capacity) { IsIdeal = _sums };
    }

    /// <summary>The most shots in one <see cref="Run"/>.</summary>
    public int Capacity { get; }

    /// <summary>Whether <see cref="Run"/> depends on the shot that was last given to <see cref="Hold"/>.</summary>
    public bool HoldsSolutions => _guide is not null;

    /// <summary>Solves a real shot and keeps its solutions.</summary>
    /// <returns>
    /// The posterior of each variable: belief propagation's, corrected by the network where matching weighs it.
    /// </returns>
    public float[] Hold(ReadOnlySpan<byte> syndrome)
    {
        Syndromes shots = new(syndrome, _detectors, 1);
        _guide!.Prepare(shots);
        EncodedShot encoded = _encoder.Result(shots, _encoder.Run(shots, 0), 0);
        SolverShot shot = _guide.ForSolver(encoded);
        _tape.Clear();
        _guide.Solver.Solve(shot with { Margin = _guide.Margin }, _heads, _held, _tape);
        if (_sums)
        {
            _encoder.Solve(shots, encoded.Range);
            _guide.Conclude(encoded, _heads, _held);
        }

        // What stays is the part of each term that does not move with the weights, such as a gap that was cut off
        // at its limit.
        AddWeights(shot, _held.Terms, 1);

        float[] posterior = Array.ConvertAll(shot.Beliefs.ToArray(), Logit.Probability);
        for (int head = 0; head < _heads && _guide.Layout.Settings.Solver == SolverKind.Matching; head++)
        {
            ReadOnlySpan<float> weights = _guide.Solver.Weigh(shot, head);
            for (int edge = 0; edge < weights.Length; edge++)
            {
                posterior[edge] = (head == 0 ? 0 : posterior[edge]) + (MathF.Exp(-weights[edge]) / _heads);
            }
        }

        return posterior;
    }

    /// <summary>
    /// From <paramref name="shares"/> of shape [shot, detector] to <paramref name="logOdds"/> of shape [shot,
    /// observable].
    /// </summary>
    public void Run(ReadOnlySpan<float> shares, int count, Span<float> logOdds)
    {
        Syndromes shots = new(shares, _detectors, count);
        _encoder.Host.Prepare(shots);
        if (_denoiser is null)
        {
            _encoder.Run(shots, 0);
            _encoder.FirstPass.AsSpan(0, count * _held.ObservableCount).CopyTo(logOdds);
            return;
        }

        for (int shot = 0; shot < count;)
        {
            BatchRange range = _encoder.Run(shots, shot);
            _denoiser.SetFeatures(shot, range.Count, _encoder.Features);
            for (; shot < range.First + range.Count; shot++)
            {
                _denoiser.Evidence[shot].CopyFrom(_held);
                AddWeights(_guide!.ForSolver(_encoder.Result(shots, range, shot)), _denoiser.Evidence[shot].Terms, -1);
            }
        }

        _denoiser.FirstPass(count, logOdds);
    }

    public void Dispose()
    {
        _encoder.Dispose();
        _denoiser?.Dispose();
    }

    /// <summary>Adds to each term, times <paramref name="sign"/>, what the held solutions weigh in this shot.</summary>
    private void AddWeights(scoped in SolverShot shot, Span<float> terms, int sign)
    {
        ReadOnlySpan<float> weights = [];
        int head = -1;
        foreach (TermSlope entry in _tape)
        {
            if (entry.Head != head)
            {
                head = entry.Head;
                weights = _guide!.Solver.Weigh(shot, head);
            }

            terms[entry.Term] += sign * entry.Factor * weights[entry.Variable];
        }
    }
}
