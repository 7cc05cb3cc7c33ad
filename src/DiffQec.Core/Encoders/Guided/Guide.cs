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
    private readonly BeliefPropagation _propagation = new(layout.Beliefs(effort));
    private readonly Dictionary<TrellisModel, TrellisSolver> _sums = new(ReferenceEqualityComparer.Instance);

    /// <summary>[shot, variable], and for a sum over one basis [shot, error].</summary>
    private float[] _beliefs = [];
    private float[] _extrinsic = [];
    private float[] _priors = [];
    private int _priorCount;

    public GuidedLayout Layout { get; } = layout;

    public ISolver Solver { get; } = layout.Problem.CreateSolver();

    /// <summary>The trellis, where it decides in the place of <see cref="Solver"/>.</summary>
    public TrellisSolver? Sum { get; private set; } =
        layout.Sums(effort) ? new(layout.Problem.Trellis!, layout.Problem.Graph!) : null;

    /// <inheritdoc cref="SolverShot.Margin"/>
    public float Margin { get; } = layout.Settings.PriorChannels == 0 ? 0 : effort switch
    {
        DiffQecEffort.Fast => 1,
        DiffQecEffort.Best => 0,
        _ => 2.5f,
    };

    private int ErrorCount => Sum?.Model.Errors?.OutputCount ?? 0;

    /// <summary>From the next shots on, <see cref="Sum"/> is over this model, such as one of the patches.</summary>
    public void SumOver(TrellisModel model)
    {
        _sums.TryAdd(Sum!.Model, Sum);
        Sum = _sums.GetValueOrDefault(model) ?? new(model, Layout.Problem.Graph!);
    }

    public override void Prepare(in Syndromes shots)
    {
        Span<float> beliefs = GrowingBuffer.Take(ref _beliefs, shots.Count * _variables);
        ExtrinsicBeliefs extrinsic = Sum?.Model is { Errors: BeliefGraph errors } split
            ? new(errors, split.FirstDetectors, GrowingBuffer.Take(ref _extrinsic, shots.Count * ErrorCount))
            : default;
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
        if (Sum is not null)
        {
            evidence.SetIndependent([_settings.SumScale * Sum.Solve(ForSum(shot, _outputChannels))]);
            return;
        }

        heads = Math.Min(heads, _settings.EnsembleSize ?? heads);
        Solver.Solve(ForSolver(shot) with { Margin = Margin }, heads, evidence, tape: null);
    }

    public SolverShot ForSolver(scoped in EncodedShot shot) =>
        View(shot, _outputChannels, 0, _settings.SolvedChannels);

    /// <summary>What <see cref="Sum"/> gets from an output of so many channels, whose last are the priors'.</summary>
    public SolverShot ForSum(scoped in EncodedShot shot, int width) =>
        View(shot, width, width - _settings.PriorChannels, _settings.PriorChannels);

    private SolverShot View(scoped in EncodedShot shot, int width, int start, int channels) =>
        new(
            shot.Syndrome,
            _beliefs.AsSpan(shot.Index * _variables, _variables),
            new Corrections(
                shot.Output,
                Layout.Variables,
                (shot.Range.Size, width, start, channels),
                shot.Index - shot.Range.First))
        {
            Extrinsic = _extrinsic.AsSpan(shot.Index * ErrorCount, ErrorCount),
            Priors = _priors.AsSpan(shot.Index * _priorCount, _priorCount),
        };
}
