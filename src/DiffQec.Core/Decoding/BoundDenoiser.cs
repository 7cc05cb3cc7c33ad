namespace Microsoft.ML.DiffQec;

/// <summary>One thread's denoiser, with what the encoder said of each shot of the current tile.</summary>
internal sealed class BoundDenoiser : IDenoiser, IDisposable
{
    private readonly int _observables;
    private readonly int _width;
    private readonly bool _onGpu;
    private readonly BoundGraph _graph;
    private readonly float[] _shotFeatures;
    private readonly int[] _everyShot;
    private readonly float[] _noSpins;
    private readonly float[] _features;
    private readonly float[] _evidence;
    private readonly float[] _spins;
    private readonly float[] _time;
    private readonly float[] _logOdds;

    public BoundDenoiser(ModelRuntime runtime, int tileSize)
    {
        (_observables, _width) = (runtime.Model.ObservableCount, runtime.Model.Architecture.DenoiserWidth);
        Evidence = [.. Enumerable.Range(0, tileSize).Select(_ => new ShotEvidence(_observables))];
        _shotFeatures = new float[tileSize * _width];
        _everyShot = [.. Enumerable.Range(0, tileSize)];
        _noSpins = new float[tileSize * _observables];
        _onGpu = runtime.Denoiser.OnGpu;
        _graph = new BoundGraph(runtime.Denoiser, Math.Max(tileSize, ReverseChain.MaxRows));
        _features = _graph.Input(ModelGraphs.Feature, -1, _width);
        _evidence = _graph.Input(ModelGraphs.Evidence, -1, _observables);
        _spins = _graph.Input(ModelGraphs.Spins, -1, _observables);
        _time = _graph.Input(ModelGraphs.Time, 1, Denoiser.TimeFeatures);
        _logOdds = _graph.Output(ModelGraphs.LogOdds, -1, _observables);
    }

    public ShotEvidence[] Evidence { get; }

    /// <summary>Whether the evidence is the posterior already, as a sum's is, and passes through unchanged.</summary>
    public bool IsIdeal { get; init; }

    /// <summary>
    /// Keeps the features of <paramref name="count"/> shots, the first of which is <paramref name="firstShot"/>
    /// in the tile.
    /// </summary>
    public void SetFeatures(int firstShot, int count, ReadOnlySpan<float> features) =>
        features[..(count * _width)].CopyTo(_shotFeatures.AsSpan(firstShot * _width));

    /// <summary>The call at t = T for the first <paramref name="count"/> shots.</summary>
    public void FirstPass(int count, Span<float> logOdds) =>
        Denoise(
            _everyShot.AsSpan(0, count), _noSpins.AsSpan(0, count * _observables), NoiseSchedule.StepCount, logOdds);

    public void Denoise(ReadOnlySpan<int> shots, ReadOnlySpan<float> spins, int step, Span<float> logOdds)
    {
        for (int row = 0; row < shots.Length; row++)
        {
            _shotFeatures.AsSpan(shots[row] * _width, _width).CopyTo(_features.AsSpan(row * _width));
            Evidence[shots[row]].Condition(
                spins.Slice(row * _observables, _observables),
                step,
                _evidence.AsSpan(row * _observables, _observables));
        }

        float[] clean = IsIdeal ? _evidence : Run(shots.Length, spins, step);
        float strength = NoiseSchedule.StateLogOdds(step);
        for (int bit = 0; bit < spins.Length; bit++)
        {
            logOdds[bit] = clean[bit] + (strength * spins[bit]);
        }
    }

    public void Dispose() => _graph.Dispose();

    private float[] Run(int rows, ReadOnlySpan<float> spins, int step)
    {
        spins.CopyTo(_spins);
        Denoiser.Time(step).CopyTo(_time);

        // On a GPU the shape is fixed, as the encoder's is: one for the chain's calls, and one for a larger tile.
        _graph.Run(!_onGpu ? BoundEncoder.Align(rows)
            : rows <= ReverseChain.MaxRows ? ReverseChain.MaxRows
            : Evidence.Length);
        return _logOdds;
    }
}
