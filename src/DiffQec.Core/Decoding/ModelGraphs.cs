namespace Microsoft.ML.DiffQec;

/// <summary>Writes the ONNX graphs of a trained model. The constants name their inputs and outputs.</summary>
internal static class ModelGraphs
{
    public const string Feature = "feature";
    public const string Output = "output";
    public const string Evidence = "evidence";
    public const string Spins = "spins";
    public const string Time = "time";
    public const string LogOdds = "log_odds";

    private const string Shot = "shot";

    /// <summary>
    /// The encoder, for any experiment. Unless a solver comes between them, the denoiser's first pass is in the same
    /// graph.
    /// </summary>
    public static byte[] Encoder(TrainedModel model, DiffQecEffort effort = DiffQecEffort.Best)
    {
        OnnxGraph graph = new("encoder");
        OnnxOps ops = new(graph, model.Weights);
        EncoderOutputs<string> outputs =
            model.Network.Encoder.At(effort).Encode(ops, new Inputs(graph), withErrors: false);
        graph.Output(Feature, outputs.Feature, Shot, model.Architecture.DenoiserWidth);
        if (model.Settings.HasSolver)
        {
            graph.Output(Output, outputs.Output, "position", Shot, "channel");
        }
        else
        {
            graph.Output(Output, outputs.Output, Shot, model.ObservableCount);
            string firstPass = model.Network.Denoiser.FirstPass(ops, outputs.Feature, outputs.Output);
            graph.Output(LogOdds, firstPass, Shot, model.ObservableCount);
        }

        return graph.ToBytes();
    }

    /// <summary>One call of the denoiser, with all states at the same step.</summary>
    public static byte[] Denoiser(TrainedModel model)
    {
        OnnxGraph graph = new("denoiser");
        string logOdds = model.Network.Denoiser.Forward(
            new OnnxOps(graph, model.Weights),
            graph.Input(Feature, Shot, model.Architecture.DenoiserWidth),
            graph.Input(Evidence, Shot, model.ObservableCount),
            graph.Input(Spins, Shot, model.ObservableCount),
            graph.Input(Time, 1, DiffQec.Denoiser.TimeFeatures));
        graph.Output(LogOdds, logOdds, Shot, model.ObservableCount);
        return graph.ToBytes();
    }

    /// <summary>
    /// A whole decoder for one experiment that needs nothing but ONNX Runtime: "Syndrome" in, "Score" and "Probability"
    /// out.
    /// </summary>
    public static byte[] Standalone(TrainedModel model, int detectorCount, DetectorErrorModel? noise)
    {
        InputLayout layout = model.Layouts.Find(detectorCount, noise);
        if (model.Settings.HasSolver)
        {
            throw new NotSupportedException(
                $"A {model.Encoder} model has belief propagation and a solver around its network, "
                    + "so it is not one ONNX graph. Export a Convolutional or Recurrent model.");
        }

        // Each cell of [round, channel] picks its detector. The other cells pick any, and are masked.
        (int rounds, int channels) = (layout.Events.PositionCount, layout.EventChannels);
        long[] picks = new long[rounds * channels];
        float[] mask = new float[picks.Length];
        float[] background = new float[picks.Length];
        layout.WriteEvents(default, new BatchRange(0, 0, 1), background);
        for (int detector = 0; detector < detectorCount; detector++)
        {
            int cell = layout.Events.Index(detector, 0, 1, channels);
            bool isFlipped = layout.Complement is { } complement && Bits.Get(complement.Detectors, detector);
            (picks[cell], mask[cell]) = (detector, isFlipped ? -1 : 1);
            background[cell] += isFlipped ? 1 : 0;
        }

        OnnxGraph graph = new("decoder");
        OnnxOps ops = new(graph, model.Weights);
        string cells = ops.Gather(graph.Input("Syndrome", Shot, detectorCount), ops.Indices(picks), 1);
        cells = ops.Add(
            ops.Multiply(cells, ops.Constant(mask, mask.Length)), ops.Constant(background, background.Length));
        string events = graph.Node(
            "Transpose", [ops.Reshape(cells, 0, rounds, channels)], ("perm", new long[] { 1, 0, 2 }));
        EncoderOutputs<string> outputs = model.Network.Encoder.Encode(
            ops, new Inputs(graph, events, layout), withErrors: false);
        string score = model.Network.Denoiser.FirstPass(ops, outputs.Feature, outputs.Output);
        if (layout.Complement is not null)
        {
            float[] signs = [.. Enumerable.Repeat(1f, model.ObservableCount)];
            layout.Complement.Negate(signs);
            score = ops.Multiply(score, ops.Constant(signs, signs.Length));
        }

        graph.Output("Score", score, Shot, model.ObservableCount);
        graph.Output("Probability", ops.Sigmoid(score), Shot, model.ObservableCount);
        return graph.ToBytes();
    }

    /// <summary>
    /// Declares each input that the encoder asks for. A graph that has the events has no readout, and holds the tables
    /// of its one layout.
    /// </summary>
    private sealed class Inputs(OnnxGraph graph, string? events = null, InputLayout? layout = null)
        : IEncoderInputs<string>
    {
        public string Shots(string name, string positions, int channels) =>
            events is null ? graph.Input(name, positions, Shot, channels)
            : name == InputLayout.EventsInput ? events
            : graph.Node("Mul", [graph.Node("Concat", [events, events], ("axis", -1)), graph.Constant([0])]);

        public string Table(string name, params object[] shape) =>
            layout?.Tables.Single(table => table.Name == name) is { } own
                ? graph.Constant(own.Values, own.Shape)
                : graph.Input(name, shape);

        public string IndexTable(string name, params object[] shape) => graph.IndexInput(name, shape);
    }
}
