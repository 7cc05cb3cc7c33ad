namespace Microsoft.ML.DiffQec;

/// <summary>Samples shots that each have given values for a model's <see cref="VaryingErrors"/>.</summary>
internal sealed class VaryingSampler
{
    private readonly DetectorErrorModel _model;
    private readonly Lazy<NoiseSampler> _usual;
    private readonly Lazy<NoiseSampler> _others;

    /// <param name="model">No error of it may be likelier than not.</param>
    public VaryingSampler(DetectorErrorModel model)
    {
        _model = model;
        _usual = new(() => new(model));
        _others = new(() =>
            new(model.WithProbabilities(VaryingParities.OfErrors(model)!.Without(model.Probabilities))));
    }

    /// <summary>Draws the events and labels of a batch anew. A fault fires with its doubt.</summary>
    /// <param name="seed">The seed.</param>
    /// <param name="shots">The batch, with any values.</param>
    /// <param name="fired">Receives the errors. One that is listed twice has cancelled.</param>
    public void Sample(ulong seed, ShotBatch shots, List<(int Shot, int Error)>? fired = null)
    {
        (shots.PriorCount == 0 ? _usual : _others).Value
            .Sample(seed, shots.Count, shots.Syndromes, shots.Labels, fired);
        SplitMix random = new(~seed);
        for (int shot = 0; shot < shots.Count; shot++)
        {
            ReadOnlySpan<float> values = shots.PriorsOf(shot);
            for (int fault = 0; fault < values.Length; fault++)
            {
                if (random.NextDouble() < _model.Varying!.Doubt(values[fault])
                    && _model.Varying.Errors[fault] is >= 0 and int error)
                {
                    Bits.FlipAll(shots.Syndrome(shot), _model.Detectors[error]);
                    Bits.FlipAll(shots.Label(shot), _model.Observables[error]);
                    fired?.Add((shot, error));
                }
            }
        }
    }
}
