namespace Microsoft.ML.DiffQec;

/// <summary>
/// Explains a trained model's decisions on the shots of one experiment. It needs no libtorch, and serves one
/// thread at a time.
/// </summary>
public sealed class ShotExplainer : IDisposable
{
    private readonly string _syndromeColumnName;
    private readonly DetectorErrorModel _noise;
    private readonly Complement? _complement;
    private readonly ModelRuntime _runtime;
    private readonly DecodingProblem? _problem;
    private readonly IntegratedGradients _gradients;
    private SaliencyMatching? _matching;
    private bool _disposed;

    internal ShotExplainer(DiffQecTransformer model, DetectorErrorModel noise, FaultLocations? locations, int steps)
    {
        TrainedModel trained = model.Model.For(noise);
        InputLayout layout = trained.Layouts.Find(noise.DetectorCount, noise).RequireNetwork();
        (_syndromeColumnName, _noise, Locations) = (model.SyndromeColumnName, layout.Noise!, locations);
        _complement = layout.Complement;
        _problem = trained.Settings.HasSolver ? layout.Problem : null;
        Maps = new ErrorMaps(_noise, locations, _problem);
        _runtime = new ModelRuntime(trained, model.Decoding, model.Device);
        _gradients = new IntegratedGradients(_runtime, layout, steps);
        Cascades = _runtime.Budget(layout) is not null;
    }

    /// <summary>Whether the model's answer may come from another stage than the one that is explained.</summary>
    internal bool Cascades { get; }

    internal ErrorMaps Maps { get; }

    internal FaultLocations? Locations { get; }

    /// <summary>
    /// Explains the rows as they are enumerated. A row costs one pass of the network for each step and fired detector.
    /// </summary>
    /// <param name="shots">Rows with the model's syndrome column.</param>
    public IEnumerable<ShotExplanation> Explain(IDataView shots)
    {
        ArgumentNullException.ThrowIfNull(shots);
        return SyndromeBatches.Read(shots, BitColumns.FindSyndrome(shots.Schema, _syndromeColumnName), _noise)
            .SelectMany(batch => Enumerable.Range(0, batch.Count).Select(shot => Explain(batch.Syndrome(shot))));
    }

    /// <summary>
    /// The paper's saliency-assisted matching: decodes the shot by matching, with lighter edges between its
    /// salient detectors.
    /// </summary>
    /// <param name="explanation">The shot, from <see cref="Explain(IDataView)"/>.</param>
    /// <param name="strength">
    /// The weight that an edge loses for each unit of its detectors' mean saliency. Choose it on other shots; zero is
    /// plain matching.
    /// </param>
    /// <returns>The predicted flip of each observable.</returns>
    /// <exception cref="DiffQecFormatException">The noise model is not graphlike.</exception>
    public bool[] MatchWithSaliency(ShotExplanation explanation, float strength)
    {
        ArgumentNullException.ThrowIfNull(explanation);
        ObjectDisposedException.ThrowIf(_disposed, this);
        if (!float.IsFinite(strength))
        {
            throw new ArgumentOutOfRangeException(nameof(strength), strength, "Expected a finite number.");
        }

        float[] saliency = explanation.Attribution.Saliency();
        _noise.CheckDetectorCount(saliency.Length);
        var result = new DecodedBatch(_noise.ObservableCount, 1);
        _matching ??= new SaliencyMatching(MatchingGraph.Create(_noise));
        _matching.Decode(explanation.Attribution.Syndrome, saliency, strength, result, 0);
        _complement?.Flip([], result.AllFlips);
        return
        [
            .. Enumerable.Range(0, _noise.ObservableCount).Select(observable => Bits.Get(result.AllFlips, observable)),
        ];
    }

    /// <summary>Frees the ONNX Runtime sessions. Explanations stay valid.</summary>
    public void Dispose()
    {
        _disposed = true;
        _matching?.Dispose();
        _gradients.Dispose();
        _runtime.Dispose();
    }

    internal ShotExplanation Explain(ReadOnlySpan<byte> syndrome)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        byte[] own = [.. syndrome];
        _complement?.Flip(own, []);
        SyndromeAttribution attribution = _gradients.Attribute(own, 1)[0];
        foreach (int observable in Bits.Ones(_complement?.Observables))
        {
            attribution.Negate(observable);
        }

        return new ShotExplanation(attribution, Maps, _problem);
    }
}
