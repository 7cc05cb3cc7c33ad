namespace Microsoft.ML.DiffQec;

/// <summary>
/// What each head adds to the log-odds of one shot's variables: a view into a batch's tensor of shape
/// [position, shot, channel], where the heads' channels lie side by side.
/// </summary>
/// <param name="tensor">The batch's values.</param>
/// <param name="placement">Each variable's position and channel. One past the channels gets no correction.</param>
/// <param name="shape">The tensor's last two sizes, where the first head's channels start, and their number.</param>
/// <param name="shot">The shot's place in the batch.</param>
internal readonly ref struct Corrections(
    ReadOnlySpan<float> tensor, Placement placement, (int Shots, int Width, int Start, int Channels) shape, int shot)
{
    private readonly ReadOnlySpan<float> _tensor = tensor;

    /// <summary>Where the tensor holds a variable's correction, or -1.</summary>
    public int IndexOf(int variable, int head) => placement.IsWithin(variable, shape.Channels)
        ? placement.Index(variable, shot, shape.Shots, shape.Width) + shape.Start + (head * shape.Channels)
        : -1;

    /// <summary>Fills <paramref name="corrected"/> with the first log-odds plus a head's corrections.</summary>
    public void Apply(int head, ReadOnlySpan<float> logOdds, Span<float> corrected)
    {
        (int[] position, int[] channel, int channels) = (placement.Position, placement.Channel, shape.Channels);
        ReadOnlySpan<float> own = _tensor[((shot * shape.Width) + shape.Start + (head * channels))..];
        int stride = shape.Shots * shape.Width;
        for (int variable = 0; variable < corrected.Length; variable++)
        {
            bool isPlaced = (uint)channel[variable] < (uint)channels;
            float correction = isPlaced ? own[(position[variable] * stride) + channel[variable]] : 0;
            corrected[variable] = logOdds[variable] + correction;
        }
    }
}
