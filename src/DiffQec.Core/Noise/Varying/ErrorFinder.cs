namespace Microsoft.ML.DiffQec;

/// <summary>Finds a model's errors by what they flip.</summary>
internal sealed class ErrorFinder
{
    private readonly DetectorErrorModel _model;

    /// <summary>The errors that can happen, under their first detector. Those with none come last.</summary>
    private readonly IndexLists _byFirst;

    public ErrorFinder(DetectorErrorModel model)
    {
        IndexLists.Builder firsts = new();
        for (int error = 0; error < model.ErrorCount; error++)
        {
            int first = model.Detectors[error] is [int detector, ..] ? detector : model.DetectorCount;
            firsts.Add(model.Probabilities[error] > 0 ? [first] : []);
        }

        (_model, _byFirst) = (model, firsts.Build().Transpose(model.DetectorCount + 1));
    }

    /// <summary>The first such error, or -1.</summary>
    public int Find(ReadOnlySpan<int> detectors, ReadOnlySpan<int> observables)
    {
        foreach (int error in _byFirst[detectors.IsEmpty ? _model.DetectorCount : detectors[0]])
        {
            if (_model.Detectors[error].SequenceEqual(detectors)
                && _model.Observables[error].SequenceEqual(observables))
            {
                return error;
            }
        }

        return -1;
    }
}
