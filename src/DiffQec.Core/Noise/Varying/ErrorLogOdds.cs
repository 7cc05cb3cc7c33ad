namespace Microsoft.ML.DiffQec;

/// <summary>The prior log-odds of a model's errors in each shot, for one thread.</summary>
internal sealed class ErrorLogOdds(DetectorErrorModel model)
{
    private readonly VaryingParities? _varying = VaryingParities.OfErrors(model);
    private readonly float[] _usual = Array.ConvertAll(model.Probabilities, Logit.Of);
    private float[]? _own;

    /// <summary>They are valid until the next call.</summary>
    public ReadOnlySpan<float> Of(ReadOnlySpan<float> values)
    {
        if (values.IsEmpty)
        {
            return _usual;
        }

        _varying!.Write(values, _usual, _own ??= [.. _usual], sign: 1);
        return _own;
    }
}
