namespace Microsoft.ML.DiffQec;

/// <summary>Writes the ONNX graphs of a trained model. The constants name their inputs and outputs.</summary>
internal static class ModelGraphs
{
    public const string Events = "events";
    public const string Beliefs = "beliefs";
    public const string VariableDetectors = "variable_detectors";
    public const string DetectorVariables = "detector_variables";
    public const string Partners = "partners";
    public const string Traits = "traits";
    public const string Corrections = "corrections";
    public const string Feature = "feature";
    public const string Evidence = "evidence";
    public const string Spins = "spins";
    public const string Time = "time";
    public const string LogOdds = "log_odds";

    private const string Shot = "shot";

    /// <summary>The encoder, for any number of rounds. Unless a solver comes between them, the denoiser's first pass is in the same graph.</summary>
    public static byte[] Encoder(TrainedModel model)
    {
        Architecture shape = model.Architecture;
        OnnxGraph graph = new("encoder");
        OnnxOps ops = new(graph, model.Weights);
        string variableRows = shape.SharesSpace ? "variable" : "round";
        EncoderInputs<string> inputs = new(
            graph.Input(Events, shape.SharesSpace ? "detector" : "round", Shot, shape.EventColumns),
            shape.IsGuided ? graph.Input(Beliefs, variableRows, Shot, shape.BeliefColumns) : null,
            shape.SharesSpace ? DeclareTables(graph) : null);
        EncoderOutputs<string> outputs = model.Network.Encoder.Encode(ops, inputs, withErrors: false);
        graph.Output(Feature, outputs.Feature, Shot, shape.DenoiserWidth);
        if (shape.IsGuided)
        {
            graph.Output(Corrections, outputs.Corrections!, variableRows, Shot, shape.Heads * shape.SolvedColumns);
        }
        else
        {
            graph.Output(Evidence, outputs.Evidence!, Shot, shape.ObservableCount);
            graph.Output(LogOdds, model.Network.Denoiser.FirstPass(ops, outputs.Feature, outputs.Evidence!), Shot, shape.ObservableCount);
        }

        return graph.ToBytes();
    }

    /// <summary>One call of the denoiser, with all rows at the same step.</summary>
    public static byte[] Denoiser(TrainedModel model)
    {
        Architecture shape = model.Architecture;
        OnnxGraph graph = new("denoiser");
        string logOdds = model.Network.Denoiser.Forward(
            new OnnxOps(graph, model.Weights),
            graph.Input(Feature, Shot, shape.DenoiserWidth),
            graph.Input(Evidence, Shot, shape.ObservableCount),
            graph.Input(Spins, Shot, shape.ObservableCount),
            graph.Input(Time, 1, DiffQec.Denoiser.TimeFeatures));
        graph.Output(LogOdds, logOdds, Shot, shape.ObservableCount);
        return graph.ToBytes();
    }

    /// <summary>A whole decoder for one experiment that needs nothing but ONNX Runtime: "Syndrome" in, "Score" and "Probability" out.</summary>
    public static byte[] Standalone(TrainedModel model, Experiment experiment)
    {
        Architecture shape = model.Architecture;
        if (shape.IsGuided)
        {
            throw new NotSupportedException(
                "A Guided model has belief propagation and a solver around its network, so it is not one ONNX graph. Export a Convolutional or Recurrent model.");
        }

        // Each cell of [round, column] picks its detector. The other cells pick any, and are masked.
        (int rounds, int columns) = (experiment.Events.RowCount, shape.EventColumns);
        long[] picks = new long[rounds * columns];
        float[] mask = new float[picks.Length];
        float[] background = new float[picks.Length];
        experiment.WriteEvents([], 1, background);
        for (int detector = 0; detector < experiment.DetectorCount; detector++)
        {
            int cell = experiment.Events.Index(detector, 0, 1, columns);
            (picks[cell], mask[cell]) = (detector, 1);
        }

        OnnxGraph graph = new("decoder");
        OnnxOps ops = new(graph, model.Weights);
        string cells = ops.Gather(graph.Input("Syndrome", Shot, experiment.DetectorCount), ops.Indices(picks), 1);
        cells = ops.Add(ops.Multiply(cells, ops.Constant(mask, mask.Length)), ops.Constant(background, background.Length));
        string events = graph.Node("Transpose", [ops.Reshape(cells, 0, rounds, columns)], ("perm", new long[] { 1, 0, 2 }));
        EncoderOutputs<string> outputs = model.Network.Encoder.Encode(ops, new EncoderInputs<string>(events), withErrors: false);
        string score = model.Network.Denoiser.FirstPass(ops, outputs.Feature, outputs.Evidence!);
        graph.Output("Score", score, Shot, shape.ObservableCount);
        graph.Output("Probability", ops.Sigmoid(score), Shot, shape.ObservableCount);
        return graph.ToBytes();
    }

    private static GraphInputs<string> DeclareTables(OnnxGraph graph) => new(
        graph.IndexInput(VariableDetectors, "variable_degree", "variable"),
        graph.IndexInput(DetectorVariables, "detector_degree", "detector"),
        graph.IndexInput(Partners, "variable"),
        graph.Input(Traits, "variable", 1, GraphTables.TraitCount));
}
