namespace Microsoft.ML.DiffQec;

/// <summary>Decodes with a trained model, a tile of shots at a time: the encoder once, then the denoiser.</summary>
internal sealed class DiffusionDecoder : IShotDecoder
{
    private readonly Experiment _experiment;
    private readonly int _observables;
    private readonly int _stride;
    private readonly int _tileSize;
    private readonly int _heads;
    private readonly BoundEncoder _encoder;
    private readonly BoundDenoiser? _denoiser;
    private readonly JointDecision _decision;
    private readonly GuideSolver? _solver;
    private readonly float[] _beliefs = [];

    public DiffusionDecoder(ModelRuntime runtime, Experiment experiment)
    {
        Architecture shape = runtime.Model.Architecture;
        (_experiment, _observables, _stride) = (experiment, shape.ObservableCount, Bits.ByteCount(experiment.DetectorCount));
        _tileSize = BoundEncoder.TileSize(runtime, experiment);
        _heads = Math.Min(shape.Heads, runtime.Options.MaxHeads ?? int.MaxValue);
        _encoder = new BoundEncoder(runtime, experiment);
        _decision = new JointDecision(runtime.Options, _observables, _tileSize);
        _denoiser = shape.IsGuided || _decision.RunsChain ? new BoundDenoiser(runtime, _tileSize) : null;
        if (shape.IsGuided)
        {
            _solver = new GuideSolver(shape, experiment);
            _beliefs = new float[_tileSize * experiment.Guide.VariableCount];
        }
    }

    public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results)
    {
        for (int first = 0; first < count; first += _tileSize)
        {
            int shots = Math.Min(_tileSize, count - first);
            ReadOnlySpan<byte> tile = syndromes.Slice(first * _stride, shots * _stride);
            Span<float> logOdds = results.AllLogOdds.AsSpan(first * _observables, shots * _observables);
            if (_solver is null)
            {
                RunSingleGraph(tile, shots, logOdds);
            }
            else
            {
                RunGuided(_solver, tile, shots, logOdds);
            }

            _decision.Decide(_denoiser, tile, shots, results, first);
        }
    }

    public void Dispose()
    {
        _encoder.Dispose();
        _denoiser?.Dispose();
    }

    private void RunSingleGraph(ReadOnlySpan<byte> syndromes, int shots, Span<float> logOdds)
    {
        int padded = _encoder.Padded(shots);
        _experiment.WriteEvents(syndromes, padded, _encoder.Events);
        _encoder.Run(padded);
        _encoder.LogOdds.AsSpan(0, logOdds.Length).CopyTo(logOdds);
        if (_denoiser is null)
        {
            return;
        }

        _denoiser.SetFeatures(0, shots, _encoder.Features);
        for (int shot = 0; shot < shots; shot++)
        {
            _denoiser.Evidence[shot].SetIndependent(_encoder.Evidence.AsSpan(shot * _observables, _observables));
        }
    }

    private void RunGuided(GuideSolver solver, ReadOnlySpan<byte> syndromes, int shots, Span<float> logOdds)
    {
        int variables = _experiment.Guide.VariableCount;
        solver.Propagate(syndromes, shots, _beliefs);
        for (int first = 0; first < shots; first += _encoder.Capacity)
        {
            int count = Math.Min(_encoder.Capacity, shots - first);
            int padded = _encoder.Padded(count);
            _experiment.WriteEvents(syndromes.Slice(first * _stride, count * _stride), padded, _encoder.Events);
            _experiment.WriteBeliefs(_beliefs.AsSpan(first * variables, count * variables), padded, _encoder.Beliefs);
            _encoder.Run(padded);
            _denoiser!.SetFeatures(first, count, _encoder.Features);
            for (int shot = first; shot < first + count; shot++)
            {
                GuidedShot guided = new(syndromes.Slice(shot * _stride, _stride), _beliefs.AsSpan(shot * variables, variables), _encoder.Corrections, shot - first, padded);
                solver.Solve(guided, _heads, _denoiser.Evidence[shot]);
            }
        }

        _denoiser!.FirstPass(shots, logOdds);
    }
}
