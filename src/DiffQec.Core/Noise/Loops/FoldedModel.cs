using System.Numerics.Tensors;

namespace Microsoft.ML.DiffQec;

/// <summary>An error model with its loops kept.</summary>
/// <param name="Written">The first pass of every loop, with the counts of the whole model.</param>
/// <param name="Whole">The loops.</param>
internal sealed record FoldedModel(DetectorErrorModel Written, RepeatBlock Whole)
{
    /// <summary>A loop of this many passes is unrolled only for what needs that.</summary>
    public const int LongLoop = 128;

    /// <summary>The limit that it passes when it is unrolled, if any, with the place.</summary>
    public string? TooLarge { get; init; }

    /// <summary>Gives an unrolled copy the rounds that the user has named.</summary>
    public Func<DetectorErrorModel, DetectorErrorModel> TellTime { get; init; } = model => model;

    public bool HasLongLoop => Whole.Inner.Exists(loop => loop is { Repetitions: >= LongLoop, DetectorShift: > 0 });

    public long ErrorCount => Whole.Total(at => at.Error);

    /// <summary>What only equal models share: the fingerprint of a short copy, and what that leaves out.</summary>
    public string Describe()
    {
        (DetectorErrorModel model, List<LeftOutPasses> leftOut) = Shorten(steadyPasses: 2);
        return model.Fingerprint
            + string.Concat(leftOut.Select(loop => FormattableString.Invariant($"+{loop.Passes}@{loop.Start}")));
    }

    /// <exception cref="DiffQecFormatException">It is too large.</exception>
    public DetectorErrorModel Unroll() => TooLarge is null
        ? LoopUnroller.Unroll(Written, Whole)
        : throw new DiffQecFormatException(TooLarge + ErrorModelLimits.KeptLoopsHint);

    /// <summary>
    /// The same experiment, unrolled, with few passes of each outermost loop. Every place of the long one looks like
    /// some place of this.
    /// </summary>
    /// <param name="steadyPasses">The passes to keep that neither end of a loop has a part in.</param>
    /// <exception cref="DiffQecFormatException">It is too large all the same.</exception>
    public (DetectorErrorModel Model, List<LeftOutPasses> LeftOut) Shorten(int steadyPasses)
    {
        (ErrorEffects effects, DetectorCoordinates placements) = (Written.Effects, Written.Placements);
        (int[] detectors, int[] placed) = ([.. effects.PartDetectors.Items], [.. placements.Detectors]);
        (double[] coordinates, double[] probabilities) = ([.. placements.Values], [.. Written.Probabilities]);
        (RepeatBlock whole, List<LeftOutPasses> leftOut) = (new(1, default) { End = Whole.End }, []);
        int removed = 0;
        foreach (RepeatBlock loop in Whole.Inner)
        {
            long shift = loop.DetectorShift;
            int kept = (int)Math.Min(
                loop.Repetitions,
                shift == 0 ? int.MaxValue : ((loop.LastDetector - loop.FirstDetector + shift) / shift) + steadyPasses);
            whole.Inner.Add(loop with { Repetitions = kept });
            if (kept == loop.Repetitions)
            {
                continue;
            }

            int passes = loop.Repetitions - kept;
            (int start, int end) = ((int)loop.LastDetector + 1, (int)(loop.FirstDetector + (kept * shift)));
            leftOut.Add(new(Math.Max(start, (int)loop.FirstDetector) - removed, end - removed, (int)shift, passes));
            removed += (int)(passes * shift);
            Span<int> later = detectors.AsSpan(effects.PartDetectors.Starts[effects.PartStarts[loop.End.Error]]);
            TensorPrimitives.Subtract(later, (int)(passes * shift), later);
            for (int placement = loop.End.Placement; placement < placed.Length; placement++)
            {
                placed[placement] -= (int)(passes * shift);
                Span<double> own = coordinates.AsSpan(placements.Starts[placement]..placements.Starts[placement + 1]);
                TensorPrimitives.MultiplyAdd(loop.CoordinateShift.AsSpan(0, own.Length), -passes, own, own);
            }

            // An error that no detector sees belongs to no round, so the copies that are kept stand for all.
            for (int error = loop.Start.Error; error < loop.End.Error; error++)
            {
                if (Written.Detectors[error].IsEmpty && probabilities[error] < 0.5)
                {
                    probabilities[error] =
                        (1 - Math.Pow(1 - (2 * probabilities[error]), (double)loop.Repetitions / kept)) / 2;
                }
            }
        }

        if (whole.Total(at => at.Error) > ErrorModelLimits.Errors
            || Written.DetectorCount - removed > ErrorModelLimits.Detectors)
        {
            throw new DiffQecFormatException($"{TooLarge} It does so even with its outermost loops shortened.");
        }

        IndexLists moved = new(effects.PartDetectors.Starts, detectors);
        DetectorErrorModel written = new(
            Written.Name,
            Written.DetectorCount - removed,
            Written.ObservableCount,
            probabilities,
            new(effects.PartStarts, moved, effects.PartObservables, effects.Lines),
            new(placed, placements.Starts, coordinates));
        return (TellTime(LoopUnroller.Unroll(written, whole)), leftOut);
    }
}

/// <summary>What a shortened loop lacks, in the numbering of the short model.</summary>
/// <param name="Start">From this detector on, the errors repeat with the loop.</param>
/// <param name="End">Before this detector they still do.</param>
/// <param name="Shift">The detectors of one pass.</param>
/// <param name="Passes">How many passes are left out.</param>
internal readonly record struct LeftOutPasses(int Start, int End, int Shift, int Passes);
