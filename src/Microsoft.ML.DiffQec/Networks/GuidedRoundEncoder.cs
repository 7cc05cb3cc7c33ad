namespace Microsoft.ML.DiffQec;

/// <summary>The Guided encoder for a small device: the trunk over rounds, with weights of its own for every site and edge.</summary>
internal sealed class GuidedRoundEncoder : ISyndromeEncoder
{
    private readonly Architecture _shape;
    private readonly RoundTrunk _trunk;
    private readonly Layer _shared;
    private readonly Layer _heads;
    private readonly Parameter _gains;
    private readonly Layer _feature;
    private readonly NoiseSensor _sensor;

    public GuidedRoundEncoder(ParameterList parameters, Architecture shape)
    {
        _shape = shape;
        _trunk = new RoundTrunk(parameters, shape.EventColumns + shape.BeliefColumns, shape.Width, shape.Depth);
        _shared = parameters.Head([shape.SolvedSlots, 1, 1, shape.Width], 0.02f);

        // Heads must start apart, or they would all learn the same.
        _heads = parameters.Head([shape.Heads * shape.SolvedSlots, 1, 1, shape.Width], shape.Heads > 1 ? 0.3f : 0.02f);
        _gains = parameters.Add([shape.Heads, shape.SolvedSlots]);
        _sensor = new NoiseSensor(parameters, shape);
        _feature = parameters.Head([shape.DenoiserWidth, shape.Width], 0.5f);
    }

    public EncoderOutputs<T> Encode<T>(ITensorOps<T> ops, EncoderInputs<T> inputs, bool withErrors)
        where T : class
    {
        T beliefs = inputs.Beliefs!;
        T hidden = _trunk.Forward(ops, ops.Concat(inputs.Events, ops.Sigmoid(ops.Scale(beliefs, 0.5f))));
        T solved = ops.Slice(beliefs, 0, _shape.SolvedSlots);

        // Sampled errors teach the shared correction directly. The heads learn their own parts through the matching.
        T shared = RoundTrunk.Read(ops, hidden, _shared);
        T shifts = _sensor.PriorShifts(ops, inputs.Events);
        T own = ops.Reshape(RoundTrunk.Read(ops, hidden, _heads), 0, 0, _shape.Heads, -1);
        T rescaled = ops.Multiply(ops.Reshape(solved, 0, 0, 1, -1), ops.Value(_gains));
        T corrections = ops.Add(ops.Add(own, rescaled), ops.Reshape(ops.Add(shared, _sensor.Correction(ops, shifts)), 0, 0, 1, -1));
        return new EncoderOutputs<T>(
            ops.Linear(ops.Mean(ops.FromImage(hidden), 0), _feature),
            null,
            ops.Reshape(corrections, 0, 0, -1),
            withErrors ? ops.Add(solved, shared) : null,
            shifts);
    }
}
