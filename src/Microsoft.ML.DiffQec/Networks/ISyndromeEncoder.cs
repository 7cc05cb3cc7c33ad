namespace Microsoft.ML.DiffQec;

/// <summary>The paper's syndrome processor. It runs once a shot, however many reverse steps follow.</summary>
internal interface ISyndromeEncoder
{
    /// <summary>Encodes a batch of shots.</summary>
    /// <param name="ops">The back end.</param>
    /// <param name="inputs">The batch.</param>
    /// <param name="withErrors">Whether to predict the sampled errors too, which only training wants.</param>
    EncoderOutputs<T> Encode<T>(ITensorOps<T> ops, EncoderInputs<T> inputs, bool withErrors)
        where T : class;
}

/// <summary>A batch, laid out by an <see cref="Experiment"/>.</summary>
/// <param name="Events">The detection events: [row, shot, column].</param>
/// <param name="Beliefs">For Guided, belief propagation's log-odds of each variable: [row, shot, column].</param>
/// <param name="Graph">For the graph trunk, the shape of the experiment.</param>
internal sealed record EncoderInputs<T>(T Events, T? Beliefs = null, GraphInputs<T>? Graph = null)
    where T : class;

/// <summary>The arrays of a <see cref="GraphTables"/> as tensors.</summary>
internal sealed record GraphInputs<T>(T VariableDetectors, T DetectorVariables, T Partners, T Traits);

/// <summary>What an encoder gives.</summary>
/// <param name="Feature">c: [shot, denoiser width].</param>
/// <param name="Evidence">The encoder's own log-odds of each flip: [shot, observable]. Guided leaves this to its solver.</param>
/// <param name="Corrections">For Guided, what each head adds to the log-odds of each variable: [row, shot, head and column].</param>
/// <param name="Errors">The log-odds that each variable fired: [row, shot, column].</param>
/// <param name="PriorShifts">From a <see cref="NoiseSensor"/>, what the surrounding rounds add to each variable's prior log-odds: [row, shot, column].</param>
internal sealed record EncoderOutputs<T>(T Feature, T? Evidence, T? Corrections, T? Errors, T? PriorShifts = null)
    where T : class;
