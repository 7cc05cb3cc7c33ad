namespace Microsoft.ML.DiffQec;

/// <summary>
/// The Guided encoder for large codes and unseen circuits. It passes messages between the variables and the detectors of
/// the noise model with the same weights everywhere, so its size does not depend on the code, and it needs no coordinates.
/// </summary>
internal sealed class GuidedGraphEncoder : ISyndromeEncoder
{
    private readonly bool _correctsBeliefs;
    private readonly Layer _beliefs;
    private readonly Layer _traits;
    private readonly Layer _events;
    private readonly Block[] _blocks;
    private readonly Layer _shared;
    private readonly Layer _heads;
    private readonly Layer _feature;

    public GuidedGraphEncoder(ParameterList parameters, Architecture shape)
    {
        int width = shape.Width;
        _correctsBeliefs = shape.Matches;
        _beliefs = parameters.Head([width, 3], 1.5f);
        _traits = parameters.Head([width, GraphTables.TraitCount], 0.5f);
        _events = parameters.Head([width, shape.EventColumns], 1);
        Layer Square(float gain) => parameters.Hidden([width, width], gain);
        _blocks = [.. Enumerable.Range(0, shape.Depth).Select(_ => new Block(Square(1), Square(0.7f), Square(1), Square(0.7f), Square(0.5f)))];
        _shared = parameters.Head([1, width], 0.02f);
        _heads = parameters.Head([shape.Heads, width], shape.Heads > 1 ? 0.3f : 0.02f);
        _feature = parameters.Head([shape.DenoiserWidth, width], 0.5f);
    }

    public EncoderOutputs<T> Encode<T>(ITensorOps<T> ops, EncoderInputs<T> inputs, bool withErrors)
        where T : class
    {
        (T beliefs, GraphInputs<T> graph) = (inputs.Beliefs!, inputs.Graph!);

        // A variable speaks in proportion to how likely it is, so a detector's sum stays near one whatever its degree.
        T voice = ops.Sigmoid(ops.Scale(beliefs, 0.5f));

        // [variable, shot, channel] and [detector, shot, channel]
        T variables = ops.Add(
            ops.Linear(ops.Concat(voice, ops.Sigmoid(beliefs), ops.Scale(beliefs, 0.125f)), _beliefs),
            ops.Linear(graph.Traits, _traits));
        T detectors = ops.Linear(inputs.Events, _events);
        foreach (Block block in _blocks)
        {
            T heard = ops.Sum(ops.Gather(ops.Multiply(variables, voice), graph.DetectorVariables, 0), 0);
            detectors = ops.Add(detectors, ops.Linear(heard, block.Hear));
            T told = ops.Sum(ops.Gather(ops.Linear(ops.Relu(detectors), block.Tell), graph.VariableDetectors, 0), 0);
            T update = ops.Add(ops.Linear(variables, block.Own), told);
            if (_correctsBeliefs)
            {
                update = ops.Add(update, ops.Linear(ops.Gather(variables, graph.Partners, 0), block.Partner));
            }

            variables = ops.Add(variables, ops.Linear(ops.Relu(update), block.Mix));
        }

        // Matching weighs posteriors, which sampled errors can teach directly. The search weighs priors, which they cannot.
        T shared = ops.Linear(variables, _shared);
        T own = ops.Linear(variables, _heads);
        return new EncoderOutputs<T>(
            ops.Linear(ops.Mean(ops.Relu(detectors), 0), _feature),
            null,
            _correctsBeliefs ? ops.Add(own, shared) : ops.Scale(own, 0.1f),
            withErrors ? ops.Add(beliefs, shared) : null);
    }

    private sealed record Block(Layer Hear, Layer Tell, Layer Own, Layer Partner, Layer Mix);
}
