namespace Microsoft.ML.DiffQec;

/// <summary>A circuit's error model in which the wrong result of each measurement is a fault that varies.</summary>
internal static class ReadoutModel
{
    public static DetectorErrorModel Of(StimCircuit circuit, IndexLists outputMeasurements)
    {
        List<int[]> symptoms = CircuitAnalyzer.FindResultSymptoms(circuit);
        (DetectorErrorModel model, double[] usual) = (circuit.ToErrorModel(), FlipProbabilities(circuit));
        int[] errors = FindErrors(model, symptoms);

        // As a rule this is the circuit's own model, which trained networks and stored jobs know by its fingerprint.
        if (usual.Contains(0.5) || errors.Where((error, result) => error < 0 && symptoms[result].Length > 0).Any())
        {
            circuit = circuit.Rewrite(line => line.Gate.Measures && !line.Gate.IsNoise
                ? line with { Arguments = [VaryingErrors.Separable(line.Arguments is [double flip] ? flip : 0)] }
                : line);
            (model, usual) = (circuit.ToErrorModel(), FlipProbabilities(circuit));
            errors = FindErrors(model, symptoms);
        }

        bool[] isPublic = PublicOutcomes.Find(circuit, outputMeasurements);
        return model.WithVarying(new(errors, usual) { IsPublic = isPublic }, model.Probabilities);
    }

    private static double[] FlipProbabilities(StimCircuit circuit) =>
        Array.ConvertAll(MeasuredResult.List(circuit), result => result.Flip);

    private static int[] FindErrors(DetectorErrorModel model, List<int[]> symptoms)
    {
        ErrorFinder finder = new(model);
        return
        [
            .. symptoms.Select(own => finder.Find(
                own.AsSpan(0, Symptoms.DetectorCount(own)),
                Array.ConvertAll(own[Symptoms.DetectorCount(own)..], symptom => symptom - Symptoms.FirstObservable))),
        ];
    }
}
