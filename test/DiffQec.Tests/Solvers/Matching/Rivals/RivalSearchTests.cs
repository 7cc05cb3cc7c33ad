using Xunit.Abstractions;
using static DiffQec.Tests.Solvers.RandomMatchingProblem;

namespace DiffQec.Tests.Solvers;

/// <summary>The search is a shortest path under the matching's dual variables, and so not always exact.</summary>
public sealed class RivalSearchTests(ITestOutputHelper output)
{
    private const float Limit = 16;

    public enum Search
    {
        /// <summary><see cref="RivalSearch.Run(float, float)"/> under the priors.</summary>
        Plain,

        /// <summary>The same where some priors are above a half.</summary>
        Negative,

        /// <summary>The same with more than 64 observables.</summary>
        Wide,

        /// <summary>The same under weights that have nothing to do with the priors.</summary>
        Reweighed,

        NearPrior,
        NearPriorWide,
        Shortened,
    }

    public static IEnumerable<object[]> Cases =>
        from kind in Enum.GetValues<RivalGraph>()
        from search in Enum.GetValues<Search>()
        where search is not (Search.Wide or Search.NearPriorWide) || kind is not (RivalGraph.Ring or RivalGraph.Planar)
        select new object[] { kind, search };

    [Theory]
    [MemberData(nameof(Cases))]
    public void RivalsAreCyclesOfTheirClassesAndTheLeastGapIsNearThatOfExhaustiveSearch(RivalGraph kind, Search search)
    {
        GapErrors errors = new();
        for (int seed = 0; seed < 40; seed++)
        {
            Compare(kind, search, seed, errors);
        }

        output.WriteLine($"{errors}");
        Assert.InRange(errors.Count, 500, int.MaxValue);

        // Across a cut a front can come around to the region that it left, and that cycle is credited with a match
        // which it does not undo. Cycles with no detection event on them are known only under the prior weights.
        (double exact, double over, double size) = (kind, search) switch
        {
            (RivalGraph.Ring, _) => (1, 0, GapErrors.Rounding),
            (RivalGraph.Planar or RivalGraph.Patches, _) => (0.97, 0.01, 0.03),
            (_, Search.Reweighed) => (0.5, 0.1, 0.7),
            (_, Search.Shortened) => (0.55, 0.03, 0.45),
            (_, Search.Negative) => (0.4, 0, 0.45),
            _ => (0.6, 0.005, 0.45),
        };
        Assert.InRange(errors.ExactShare, exact, 1);
        Assert.InRange(errors.OverShare, 0, over);
        Assert.InRange(errors.MeanSize, 0, size);
    }

    [Theory]
    [InlineData(3, 3, 0.01)]
    [InlineData(5, 5, 0.004)]
    [InlineData(5, 5, 0.01)]
    [InlineData(5, 100, 0.004)]
    [InlineData(7, 7, 0.006)]
    public void OnSurfaceCodesTheGapIsNearlyAlwaysThatOfASecondMatching(int distance, int rounds, double noise)
    {
        DetectorErrorModel model = StimCircuit.SurfaceCodeMemory(distance, rounds, CircuitNoise.Uniform(noise))
            .ToErrorModel();
        var graph = MatchingGraph.Create(model);
        (GapMatcher exact, CorrelatedMatcher matcher) = (new(graph), new(new CorrelatedGraph(model, graph)));
        ShotBatch shots = SmallNetworks.Sample(model, 1500);
        (GapErrors errors, float[] gaps) = (new(), new float[1]);
        double Found() => matcher.Rivals.Count == 0 ? Limit : matcher.Rivals.Gap(0);
        for (int shot = 0; shot < shots.Count; shot++)
        {
            exact.Solve(shots.Syndrome(shot), gaps);
            matcher.MatchFirst(shots.Syndrome(shot));
            matcher.Rivals.Run(Limit, 0);
            errors.Add(Math.Abs(gaps[0]), Found(), Limit);
            matcher.FindRivals(Limit, 0, again: false);
            errors.Add(Math.Abs(gaps[0]), Found(), Limit);
        }

        output.WriteLine($"{errors}");
        Assert.InRange(errors.Count, 500, int.MaxValue);
        Assert.InRange(errors.ExactShare, distance == 3 ? 1 : 0.96, 1);
        Assert.InRange(errors.OverShare, 0, 0.015);
        Assert.InRange(errors.MeanSize, 0, 0.04);
    }

    private static void Compare(RivalGraph kind, Search search, int seed, GapErrors errors)
    {
        Random random = new(seed);
        double lightest = search == Search.Negative ? -3 : 1;
        int spacing = search is Search.Wide or Search.NearPriorWide ? 70 : 1;
        var graph = MatchingGraph.Create(RivalGraphs.Draw(kind, seed, lightest));
        DetectorErrorModel model = RivalGraphs.Draw(kind, seed, lightest, spacing);
        float[] weights = [.. graph.PriorWeights];
        (RivalSearch rivals, Func<byte[], int[]> solve) = search < Search.NearPrior
            ? AnyWeights(model, search == Search.Reweighed ? random : null, weights)
            : NearPrior(model, search == Search.Shortened ? random : null, weights);
        double[] least = LeastWeightOfEachEffect(graph, weights);
        for (int shot = 0; shot < 25; shot++)
        {
            byte[] syndrome = ExplainableSyndrome(random, graph, 0.05 * (1 + (shot % 5)));
            int[] matched = solve(syndrome);
            int own = ExactPosterior.Number(Sum(graph.EdgeObservables, graph.ObservableCount, matched));
            double GapOf(int change) => least[ExactPosterior.Number(syndrome) + ((own ^ change) << graph.DetectorCount)]
                - Weigh(weights, matched);

            errors.Add(
                Enumerable.Range(1, (1 << graph.ObservableCount) - 1).Min(GapOf),
                rivals.Count == 0 ? Limit : rivals.Gap(0),
                Limit);
            float[] gaps = [.. Enumerable.Range(0, rivals.Count).Select(rivals.Gap)];
            ulong[] keys = [.. Enumerable.Range(0, rivals.Count).Select(rivals.Key)];
            Assert.Equal(gaps.Order(), gaps);
            Assert.Equal(keys.Distinct().Where(key => key != 0), keys);

            // A search from the prior distances keeps no edges where its keys name the observables.
            bool hasEdges = search < Search.NearPrior || model.ObservableCount > 64;
            for (int rival = 0; rival < rivals.Count && hasEdges; rival++)
            {
                List<int> cycle = [];
                rivals.AppendEdges(rival, cycle);
                int change = ExactPosterior.Number(Sum(graph.EdgeObservables, graph.ObservableCount, [.. cycle]));
                Assert.Equal(0, ExactPosterior.Number(Sum(graph.EdgeDetectors, graph.DetectorCount, [.. cycle])));
                Assert.True(spacing > 1 ? change != 0 : (ulong)change == keys[rival], $"Seed {seed}, shot {shot}");
            }
        }
    }

    private static (RivalSearch, Func<byte[], int[]>) AnyWeights(
        DetectorErrorModel model, Random? reweighs, float[] weights)
    {
        var graph = MatchingGraph.Create(model);
        EdgeMatcher matcher = new(graph);
        RivalSearch rivals = new(graph.Distances, matcher.Lengths, matcher.Blossom);
        reweighs?.Shuffle(weights);
        matcher.SetWeights(weights);
        return (rivals, Solve);

        int[] Solve(byte[] syndrome)
        {
            matcher.Solve(syndrome);
            rivals.Run(Limit, Limit);
            return [.. matcher.Edges];
        }
    }

    private static (RivalSearch, Func<byte[], int[]>) NearPrior(
        DetectorErrorModel model, Random? shortens, float[] weights)
    {
        CorrelatedGraph graph = new(model, MatchingGraph.Create(model));
        PartMatcher matcher = new(graph.Relevant);
        RivalSearch rivals = new(graph.Distances, matcher.Lengths, matcher.Blossom);
        for (int edge = 0; edge < weights.Length; edge++)
        {
            if (shortens?.Next(5) == 0)
            {
                weights[edge] *= shortens.NextSingle();
                matcher.Shorten(edge, MatchingWeights.LengthOf(weights[edge]));
            }
        }

        return (rivals, Solve);

        int[] Solve(byte[] syndrome)
        {
            matcher.SetShot(syndrome);
            matcher.Match();
            rivals.RunNearPrior(Limit, Limit, matcher.Shortened);
            return [.. matcher.ReadEdges()];
        }
    }
}
