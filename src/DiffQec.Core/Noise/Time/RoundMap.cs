using System.Globalization;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// The rounds of an experiment of any length, each a run of detectors, and for any few of them the like rounds of a
/// short copy. Here the read-out at the end counts as a round. Immutable.
/// </summary>
internal sealed class RoundMap
{
    /// <summary>Where the short copy's rounds begin to repeat, their period, and how many are left out.</summary>
    private readonly (int Start, int Period, int LeftOut, int Shift)[] _loops;

    private RoundMap(DetectorErrorModel shortCopy, int[] cuts, (int, int, int, int)[] loops)
    {
        (Short, Cuts, _loops) = (shortCopy, cuts, loops);
        RoundCount = cuts.Length - 1 + _loops.Sum(loop => loop.LeftOut);
    }

    /// <summary>The experiment with few passes of each long loop.</summary>
    public DetectorErrorModel Short { get; }

    /// <summary>The first detector of each of its rounds, and then its detector count.</summary>
    public int[] Cuts { get; }

    public int RoundCount { get; }

    /// <param name="noise">The experiment.</param>
    /// <param name="span">The most rounds that will be located together.</param>
    /// <exception cref="DiffQecFormatException">It has no rounds, or its detectors are not in their order.</exception>
    public static RoundMap Of(DetectorErrorModel noise, int span)
    {
        if (noise.Folded is not { HasLongLoop: true } folded)
        {
            return new(noise, FindCuts(noise), []);
        }

        // A pass may be several rounds or part of one, which shows only once the copy is made.
        for (int passes = span + 4; ; passes *= 2)
        {
            (DetectorErrorModel copy, List<LeftOutPasses> leftOut) = folded.Shorten(passes);
            int[] cuts = FindCuts(copy);
            (int, int, int, int)?[] loops = [.. leftOut.Select(loop => InRounds(loop, cuts, span))];
            if (Array.TrueForAll(loops, loop => loop is not null))
            {
                return new(copy, cuts, [.. loops.Select(loop => loop!.Value)]);
            }

            if (passes > 16 * (span + 4))
            {
                return new(noise, FindCuts(noise), []);
            }
        }
    }

    /// <summary>The round of the short copy from which on it looks like this one, and how far apart they lie.</summary>
    public (int Round, int Detectors) Locate(int round)
    {
        int offset = 0;
        foreach ((int start, int period, int leftOut, int shift) in _loops)
        {
            int periods = Math.Clamp(round - start, 0, leftOut) / period;
            (round, offset) = (round - (periods * period), offset + (periods * shift));
        }

        return (round, offset);
    }

    /// <summary>The detectors before a round, which may be the one past the last.</summary>
    public int DetectorsBefore(int round)
    {
        (int like, int offset) = Locate(round);
        return Cuts[like] + offset;
    }

    private static (int, int, int, int)? InRounds(LeftOutPasses loop, int[] cuts, int span)
    {
        int start = Array.FindIndex(cuts, cut => cut >= loop.Start);
        int period = Array.BinarySearch(cuts, cuts[start] + loop.Shift) - start;
        bool repeats = period > 0
            && start + period + span < cuts.Length
            && cuts[start + period + span] <= loop.End
            && Enumerable.Range(start, span + 1).All(round => cuts[round + period] == cuts[round] + loop.Shift);
        return repeats ? (start, period, period * loop.Passes, loop.Shift) : null;
    }

    private static int[] FindCuts(DetectorErrorModel model)
    {
        if (model.Timeline is not { LayerCount: > 1, Layers: int[] layers } time)
        {
            throw new DiffQecFormatException(
                $"{model.Name} has no rounds, so it cannot be decoded in windows: neither its coordinates nor its "
                    + "errors show time. If it has some, name them with --time_coordinate or --detectors_per_round.");
        }

        List<int> cuts = [0];
        for (int detector = 1; detector < layers.Length; detector++)
        {
            if (layers[detector] < layers[detector - 1])
            {
                throw new DiffQecFormatException(string.Create(
                    CultureInfo.InvariantCulture,
                    $"{model.Name}: windows need the detectors in order of time, but D{detector} is of round "
                        + $"{layers[detector]} and follows one of round {layers[detector - 1]}, as read from "
                        + $"{time.Reading}."));
            }

            cuts.AddRange(layers[detector] > layers[detector - 1] ? [detector] : []);
        }

        return [.. cuts, layers.Length];
    }
}
