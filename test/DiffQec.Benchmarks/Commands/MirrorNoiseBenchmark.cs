namespace DiffQec.Benchmarks;

/// <summary>
/// Exact rates from the error model, so nothing is sampled. Without CNOTs the patches are independent draws of
/// one circuit.
/// </summary>
internal sealed class MirrorNoiseBenchmark()
    : BenchmarkCommand(
        "mirror_noise",
        "Detection density and label flip rate of two-layer mirror circuits at distance 3, beside MCCD's data.")
{
    /// <summary>MCCD's figures, and as much idle noise as gives the detection density of its data.</summary>
    public static CircuitNoise AsStrongAsMccd { get; } =
        CircuitNoise.Mccd with { BeforeRoundDataDepolarization = 0.018 };

    protected override void Run(BenchmarkRun run)
    {
        var table = new ResultTable("mirror-noise", "source", "detection_density", "label_flip_rate");
        foreach ((string name, CircuitNoise noise) in ((string, CircuitNoise)[])
            [("This generator", CircuitNoise.Mccd), ("With idle noise", AsStrongAsMccd)])
        {
            var model = StimCircuit.Mirror(new() { LogicalQubits = run.Scaled(500), CnotLayers = false, Noise = noise })
                .ToErrorModel(decompose: false);
            double[] detections = FlipRates(model, model.Detectors, model.DetectorCount);
            table.Add(
                name,
                detections.Where((_, detector) => model.Coordinates(detector)[2] is 1 or 2).Average(),
                FlipRates(model, model.Observables, model.ObservableCount).Average());
        }

        table.Add("MCCD's data", 0.082, 0.137);
        run.Print(table);
    }

    private static double[] FlipRates(DetectorErrorModel model, IndexLists flipped, int count)
    {
        IndexLists causes = flipped.Transpose(count);
        return
        [
            .. Enumerable.Range(0, count).Select(bit =>
                causes[bit].ToArray().Select(error => model.Probabilities[error]).Aggregate(0.0, Parity.EitherAlone)),
        ];
    }
}
