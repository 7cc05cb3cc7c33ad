namespace Microsoft.ML.DiffQec;

/// <summary>
/// Draws shots of a model with long loops without unrolling it. The passes that a shortened copy leaves out are drawn
/// as so many shots of one pass. It is safe to use from many threads.
/// </summary>
internal sealed class FoldedSampler
{
    private const int PassesAtOnce = 512;

    private readonly DetectorErrorModel _short;
    private readonly NoiseSampler _sampler;
    private readonly (LeftOutPasses LeftOut, DetectorErrorModel Pass, NoiseSampler Sampler)[] _loops;

    public FoldedSampler(FoldedModel folded)
    {
        (_short, List<LeftOutPasses> leftOut) = (folded with { TellTime = model => model }).Shorten(steadyPasses: 2);
        _sampler = new(_short);
        _loops = [.. from loop in leftOut let pass = OnePass(loop) select (loop, pass, new NoiseSampler(pass))];
    }

    /// <summary>Adds one shot to a syndrome and a label.</summary>
    public void Sample(ulong seed, Span<byte> syndrome, Span<byte> label)
    {
        List<(int Shot, int Error)> fired = [];
        _sampler.List(seed, 1, fired);
        foreach ((_, int error) in fired)
        {
            int first = _short.Detectors[error] is [int detector, ..] ? detector : 0;
            int offset = _loops.Sum(loop => first >= loop.LeftOut.Start ? loop.LeftOut.Passes * loop.LeftOut.Shift : 0);
            Flip(_short, error, offset, syndrome, label);
        }

        int before = 0;
        foreach ((LeftOutPasses loop, DetectorErrorModel pass, NoiseSampler sampler) in _loops)
        {
            for (int done = 0; done < loop.Passes; done += PassesAtOnce)
            {
                int offset = before + loop.Start + (done * loop.Shift);
                sampler.List(SplitMix.Derive(seed, (ulong)offset), Math.Min(PassesAtOnce, loop.Passes - done), fired);
                foreach ((int number, int error) in fired)
                {
                    Flip(pass, error, offset + (number * loop.Shift), syndrome, label);
                }
            }

            before += loop.Passes * loop.Shift;
        }
    }

    private static void Flip(DetectorErrorModel model, int error, int offset, Span<byte> syndrome, Span<byte> label)
    {
        Bits.FlipAll(label, model.Observables[error]);
        foreach (int detector in model.Detectors[error])
        {
            Bits.Flip(syndrome, offset + detector);
        }
    }

    /// <summary>The errors whose first detector lies in one steady pass, numbered from its start.</summary>
    private DetectorErrorModel OnePass(LeftOutPasses loop)
    {
        ErrorModelBuilder builder = new(_short.Name);
        for (int error = 0; error < _short.ErrorCount; error++)
        {
            if (_short.Detectors[error] is [int first, ..] && first >= loop.Start && first < loop.Start + loop.Shift)
            {
                int[] detectors = Array.ConvertAll([.. _short.Detectors[error]], (int at) => at - loop.Start);
                builder.AddError(_short.Probabilities[error], detectors, _short.Observables[error]);
            }
        }

        return builder.Build();
    }
}
