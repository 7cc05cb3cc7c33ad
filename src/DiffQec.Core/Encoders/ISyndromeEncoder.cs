namespace Microsoft.ML.DiffQec;

/// <summary>The paper's syndrome processor. It runs once a shot, however many reverse steps follow.</summary>
internal interface ISyndromeEncoder
{
    /// <summary>Encodes a batch of shots.</summary>
    /// <param name="ops">The back end.</param>
    /// <param name="inputs">The batch. Ask it for each tensor of the encoder's <see cref="InputLayout"/> once.</param>
    /// <param name="withErrors">Whether to predict the sampled errors too, which only training wants.</param>
    EncoderOutputs<T> Encode<T>(ITensorOps<T> ops, IEncoderInputs<T> inputs, bool withErrors)
        where T : class;

    /// <summary>The same network, less the outputs that this effort does not read.</summary>
    ISyndromeEncoder At(DiffQecEffort effort) => this;
}

/// <summary>The tensors of a batch, by name. In a shape, a size that depends on the experiment is a name.</summary>
internal interface IEncoderInputs<out T>
{
    /// <summary>One of <see cref="InputLayout.Inputs"/>: [position, shot, channel].</summary>
    T Shots(string name, string positions, int channels);

    /// <summary>One of <see cref="InputLayout.Tables"/>.</summary>
    T Table(string name, params object[] shape);

    /// <summary>One of <see cref="InputLayout.IndexTables"/>.</summary>
    T IndexTable(string name, params object[] shape);
}

/// <summary>What an encoder gives.</summary>
/// <param name="Feature">c: [shot, denoiser width].</param>
/// <param name="Output">
/// The log-odds of each flip: [shot, observable]. With a solver, what each head adds to the log-odds of each
/// variable: [position, shot, head and channel].
/// </param>
/// <param name="Errors">The log-odds that each variable fired: [position, shot, channel].</param>
/// <param name="PriorShifts">
/// What the surrounding rounds add to each variable's prior log-odds: [position, shot, channel].
/// </param>
internal sealed record EncoderOutputs<T>(T Feature, T Output, T? Errors = null, T? PriorShifts = null)
    where T : class;
