namespace Microsoft.ML.DiffQec;

/// <summary>
/// What runs on both sides of an encoder's network, for one thread: it assembles the inputs, and turns the output
/// into evidence. Scoring, training and attribution all go through it.
/// </summary>
internal class EncoderHost(InputLayout layout)
{
    /// <summary>Does the work that comes before the network. The calls that follow are about these shots.</summary>
    public virtual void Prepare(in Syndromes shots)
    {
    }

    /// <summary>Fills one of the layout's inputs.</summary>
    public virtual void Write(ShotInput input, in Syndromes shots, BatchRange range, Span<float> tensor)
    {
        if (input.Name == ReadoutInput.Name)
        {
            layout.Readout.Write(shots, range, tensor);
        }
        else
        {
            layout.WriteEvents(shots, range, tensor);
        }
    }

    /// <summary>Does what it can for a whole batch that has passed the network, before any is concluded.</summary>
    public virtual void Solve(in Syndromes shots, BatchRange range, ReadOnlySpan<float> output)
    {
    }

    /// <summary>Gives the evidence of one shot.</summary>
    /// <param name="shot">The shot.</param>
    /// <param name="heads">The most heads to use.</param>
    /// <param name="evidence">Receives the result.</param>
    public virtual void Conclude(in EncodedShot shot, int heads, ShotEvidence evidence) =>
        evidence.SetIndependent(
            shot.Output.Slice((shot.Index - shot.Range.First) * evidence.ObservableCount, evidence.ObservableCount));
}

/// <summary>One shot of a batch that has passed through the network.</summary>
/// <param name="syndrome">Its packed detection events.</param>
/// <param name="index">Its place among the prepared shots.</param>
/// <param name="range">Its batch.</param>
/// <param name="output">The batch's <see cref="EncoderOutputs{T}.Output"/>.</param>
internal readonly ref struct EncodedShot(
    ReadOnlySpan<byte> syndrome, int index, BatchRange range, ReadOnlySpan<float> output)
{
    public ReadOnlySpan<byte> Syndrome { get; } = syndrome;

    public int Index { get; } = index;

    public BatchRange Range { get; } = range;

    public ReadOnlySpan<float> Output { get; } = output;
}
