namespace Microsoft.ML.DiffQec;

/// <summary>
/// The classical steps on both sides of a Guided network, for one thread: belief propagation before it, and the solvers
/// after.
/// </summary>
internal sealed class Guide(GuidedLayout layout, DiffQecEffort effort) : EncoderHost(layout)
{
    private readonly GuidedSettings _settings = layout.Settings;
    private readonly int _variables = layout.Problem.VariableCount;
    private readonly int _outputChannels = layout.Settings.OutputChannels(effort);
    private readonly BeliefPropagation _propagation = new(layout.Problem.BeliefGraph);
    private readonly TrellisModel? _split =
        layout.Sums(effort) && layout.Problem.Trellis is { Side: not null } split ? split : null;

    /// <summary>[shot, variable], and for a sum over one basis [shot, error].</summary>
    private float[] _beliefs = [];
    private float[] _extrinsic = [];
    private float[] _priors = [];
    private int _priorCount;

    public GuidedLayout Layout { get; } = layout;

    public ISolver Solver { get; } = layout.Problem.CreateSolver();

    /// <summary>The trellis, where it decides in the place of <see cref="Solver"/>.</summary>
    public ISumSolver? Sum { get; } = layout.Sums(effort) ? layout.Problem.CreateSum() : null;

    /// <inheritdoc cref="SolverShot.Margin"/>
    public float Margin { get; } = layout.Settings.PriorChannels == 0 ? 0 : effort switch
    {
        DiffQecEffort.Fast => 1,
        DiffQecEffort.Best => 0,
        _ => 2.5f,
    };

    private int ErrorCount => _split?.Errors!.OutputCount ?? 0;

    public override void Prepare(in Syndromes shots)
    {
        Span<float> beliefs = GrowingBuffer.Take(ref _beliefs, shots.Count * _variables);
        ExtrinsicBeliefs extrinsic = _split is null
            ? default
            : new(_split.Errors!, _split.Side!.Detectors, GrowingBuffer.Take(ref _extrinsic, shots.Count * ErrorCount));
        _propagation.Run(shots, _settings.Iterations, _settings.Damping, beliefs, _variables, extrinsic);
        _priorCount = shots.Priors.Width;
        shots.Priors.Of(shots.Count).CopyTo(GrowingBuffer.Take(ref _priors, shots.Count * _priorCount));
    }

    public override void Write(ShotInput input, in Syndromes shots, BatchRange range, Span<float> tensor)
    {
        if (input.Name == GuidedLayout.BeliefsInput)
        {
            Layout.WriteBeliefs(
                _beliefs.AsSpan(range.First * _variables, range.Count * _variables), range.Size, tensor);
        }
        else
        {
            base.Write(input, shots, range, tensor);
        }
    }

    public override void Conclude(in EncodedShot shot, int heads, ShotEvidence evidence)
    {
        ISolver solver = Sum ?? Solver;
        heads = Math.Min(heads, _settings.EnsembleSize ?? heads);
        solver.Solve(ForSolver(shot, solver) with { Margin = Margin }, heads, evidence, tape: null);
    }

    /// <summary>What one of the two solvers gets; by default <see cref="Solver"/>.</summary>
    public SolverShot ForSolver(scoped in EncodedShot shot, ISolver? solver = null)
    {
        (int start, int channels) = solver is ISumSolver
            ? (_outputChannels - _settings.PriorChannels, _settings.PriorChannels)
            : (0, _settings.SolvedChannels);
        return new(
            shot.Syndrome,
            _beliefs.AsSpan(shot.Index * _variables, _variables),
            new Corrections(
                shot.Output,
                Layout.Variables,
                (shot.Range.Size, _outputChannels, start, channels),
                shot.Index - shot.Range.First))
        {
            Extrinsic = _extrinsic.AsSpan(shot.Index * ErrorCount, ErrorCount),
            Priors = _priors.AsSpan(shot.Index * _priorCount, _priorCount),
        };
    }
}
