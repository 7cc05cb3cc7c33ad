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
    private readonly ReducedSolver? _reduced =
        layout.Reduced(effort) is ReducedModel reduced ? new(reduced, layout.Problem.SolvedCount) : null;

    /// <summary>[shot, variable], and for a sum over one basis [shot, output of its graph].</summary>
    private float[] _beliefs = [];
    private float[] _extrinsic = [];
    private float[] _priors = [];
    private int _priorCount;

    public GuidedLayout Layout { get; } = layout;

    public ISolver Solver { get; } = layout.Problem.CreateSolver();

    /// <summary>The full trellis, where it decides in the place of <see cref="Solver"/>.</summary>
    public TrellisSolver? Sum { get; private set; } = layout.Sums(effort) && layout.Reduced(effort) is null
        ? new(layout.Problem.Trellis!, layout.Problem.Graph!)
        : null;

    /// <inheritdoc cref="SolverShot.Margin"/>
    public float Margin { get; } = layout.Settings.PriorChannels == 0 ? 0 : effort switch
    {
        DiffQecEffort.Fast => 1,
        DiffQecEffort.Best => 0,
        _ => 2.5f,
    };

    private BeliefGraph? ExtrinsicGraph => _reduced?.Model.Main.Beliefs ?? Sum?.Model.Errors;

    private int ExtrinsicCount => ExtrinsicGraph?.OutputCount ?? 0;

    /// <summary>From the next shots on, <see cref="Sum"/> is over this model, such as one of the patches.</summary>
    public void SumOver(TrellisModel model)
    {
        _sums.TryAdd(Sum!.Model, Sum);
        Sum = _sums.GetValueOrDefault(model) ?? new(model, Layout.Problem.Graph!);
    }

    public override void Prepare(in Syndromes shots)
    {
        Span<float> beliefs = GrowingBuffer.Take(ref _beliefs, shots.Count * _variables);
        Span<float> outputs = GrowingBuffer.Take(ref _extrinsic, shots.Count * ExtrinsicCount);

        // Only the heads are asked about shares of events, unless a full sum trains on them.
        ExtrinsicBeliefs extrinsic = ExtrinsicGraph is null || (_reduced is not null && shots.Packed.IsEmpty)
            ? default
            : new(ExtrinsicGraph, (Sum?.Model ?? Layout.Problem.Trellis!).FirstDetectors, outputs)
            {
                Stage = _reduced?.Exchange,
            };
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

    public override void Solve(in Syndromes shots, BatchRange range, ReadOnlySpan<float> output)
    {
        if (_reduced is null)
        {
            return;
        }

        for (int place = 0, shot = range.First; place < range.Count; place++, shot++)
        {
            _reduced.Set(place, ForSum(new(shots.PackedOf(shot), shot, range, output), _outputChannels));
        }

        _reduced.Solve(shots.Packed[(range.First * Bits.ByteCount(shots.DetectorCount))..], range.Count);
    }

    public override void Conclude(in EncodedShot shot, int heads, ShotEvidence evidence)
    {
        float? summed = _reduced?.LogOdds(shot.Index - shot.Range.First) ?? Sum?.Solve(ForSum(shot, _outputChannels));
        if (summed is float sum)
        {
            evidence.SetIndependent([_settings.SumScale * sum]);
            return;
        }

        heads = Math.Min(heads, _settings.EnsembleSize ?? heads);
        Solver.Solve(ForSolver(shot) with { Margin = Margin }, heads, evidence, tape: null);
    }

    public SolverShot ForSolver(scoped in EncodedShot shot) =>
        View(shot, _outputChannels, 0, _settings.SolvedChannels);

    /// <summary>What a trellis gets from an output of so many channels, whose last are the priors'.</summary>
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
            Extrinsic = _extrinsic.AsSpan(shot.Index * ExtrinsicCount, ExtrinsicCount),
            Priors = _priors.AsSpan(shot.Index * _priorCount, _priorCount),
        };
}
