namespace Microsoft.ML.DiffQec;

/// <summary>Gives a model its <see cref="VaryingErrors"/>.</summary>
internal static class PerShotErrors
{
    public static DetectorErrorModel Mark(DetectorErrorModel model, IEnumerable<int>? errors)
    {
        int[] chosen = [.. errors ?? Enumerable.Range(0, model.ErrorCount)];
        (double[] probabilities, bool[] isChosen) = ([.. model.Probabilities], new bool[model.ErrorCount]);
        foreach (int error in chosen)
        {
            if ((uint)error >= (uint)isChosen.Length || isChosen[error])
            {
                throw new ArgumentException(
                    FormattableString.Invariant(
                        $"Expected different errors from 0 to {isChosen.Length - 1}, but got {error}")
                    + ((uint)error < (uint)isChosen.Length ? " twice." : "."),
                    nameof(errors));
            }

            (isChosen[error], probabilities[error]) = (true, VaryingErrors.Separable(probabilities[error]));
        }

        return chosen.Length > 0
            ? model.WithVarying(new(chosen, Array.ConvertAll(chosen, error => probabilities[error])), probabilities)
            : throw new ArgumentException("Expected at least one error.", nameof(errors));
    }

    /// <summary>
    /// A model of the same experiment, such as a fitted one, with the faults of another. It gains the errors it lacks.
    /// </summary>
    public static DetectorErrorModel Transplant(DetectorErrorModel source, DetectorErrorModel model)
    {
        if (model.Fingerprint == source.Fingerprint)
        {
            return source;
        }

        RequireShape(model, source.Name, source.DetectorCount, source.ObservableCount);
        (ErrorFinder finder, ErrorModelBuilder builder) = (new(model), new(model.Name));
        void Copy(DetectorErrorModel from, int error, double probability)
        {
            foreach (int part in from.Parts[error])
            {
                builder.AddPart(from.PartDetectors[part], from.PartObservables[part]);
            }

            builder.EndError(probability, from == model ? model.Effects.Lines[error] : 0);
        }

        for (int error = 0; error < model.ErrorCount; error++)
        {
            Copy(model, error, model.Probabilities[error]);
        }

        int[] numbers = new int[source.ErrorCount];
        foreach (IGrouping<int, double> faults in source.Varying!.Errors.Zip(source.Varying.Usual)
            .Where(fault => fault.First >= 0).GroupBy(fault => fault.First, fault => fault.Second))
        {
            numbers[faults.Key] = finder.Find(source.Detectors[faults.Key], source.Observables[faults.Key]);
            if (numbers[faults.Key] < 0)
            {
                numbers[faults.Key] = builder.ErrorCount;
                Copy(source, faults.Key, VaryingErrors.Separable(faults.Aggregate(Parity.EitherAlone)));
            }
        }

        DetectorErrorModel built = builder.Build();
        (int detectors, int observables) = (model.DetectorCount, model.ObservableCount);
        return new(model.Name, detectors, observables, built.Probabilities, built.Effects, model.Placements)
        {
            Varying = source.Varying.Renumber(numbers),
        };
    }

    public static void RequireShape(DetectorErrorModel? model, string other, int detectors, int observables)
    {
        if (model is not null && (model.DetectorCount, model.ObservableCount) != (detectors, observables))
        {
            throw new DiffQecFormatException(
                $"{model.Name} has {model.DetectorCount} detectors and {model.ObservableCount} observables, but "
                    + $"{other} has {detectors} and {observables}.");
        }
    }
}
