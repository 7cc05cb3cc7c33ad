namespace Microsoft.ML.DiffQec;

/// <summary>
/// How a noise model is summed: whole where its table is small, and otherwise one basis at a time. The basis that
/// touches the observables is then summed under priors from the other. Immutable.
/// </summary>
internal sealed record TrellisModel
{
    /// <summary>The widest index of a table: open detectors and observables. That is 256 KB.</summary>
    public const int MostBits = 16;

    // Up to here the whole is worth its time, where two narrow sums could stand in for it.
    private const int MostWholeBits = 12;

    private TrellisModel(DetectorErrorModel model, Projection main, Projection? side)
    {
        (Noise, Main, Side) = (model, main, side);
        Errors = side is null ? null : BeliefGraph.OfErrors(model);
    }

    /// <summary>What the observables are read from.</summary>
    public Projection Main { get; init; }

    /// <summary>The other basis, unless the sum is over the whole model or one of <see cref="Patches"/>.</summary>
    public Projection? Side { get; init; }

    public DetectorErrorModel Noise { get; }

    /// <summary>Unless the sum is exact, the graph on which belief propagation finds the first priors.</summary>
    public BeliefGraph? Errors { get; }

    /// <summary>The detectors of the first sum, whose messages those priors must leave out.</summary>
    public byte[] FirstDetectors => (Side ?? Main).Detectors;

    /// <summary>Gives null for a model that is past the limits.</summary>
    /// <param name="model">A merged model.</param>
    /// <param name="relevant">The detectors of the observables' basis, packed.</param>
    /// <param name="mostWholeBits">The widest table for the whole of a model that has two bases.</param>
    public static TrellisModel? Of(DetectorErrorModel model, byte[] relevant, int mostWholeBits = MostWholeBits)
    {
        byte[] others = new byte[relevant.Length];
        Array.ForEach(Array.FindAll(model.Detectors.Items, at => !Bits.Get(relevant, at)), at => Bits.Set(others, at));
        byte[] all = [.. relevant.Zip(others, (one, other) => (byte)(one | other))];
        bool splits = others.Any(bits => bits != 0);
        return TrellisPlan.Find(model, splits ? mostWholeBits : MostBits) is TrellisPlan whole
            ? new(model, new(all, IndexLists.Identity(model.ErrorCount), whole), null)
            : splits
                && Projection.Of(model, relevant, seesObservables: true, MostBits) is { } main
                && Projection.Of(model, others, seesObservables: false, MostBits) is { } side
                ? new(model, main, side)
                : null;
    }
}
