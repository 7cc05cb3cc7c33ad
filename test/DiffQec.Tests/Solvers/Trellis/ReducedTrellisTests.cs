namespace DiffQec.Tests.Solvers;

public sealed class ReducedTrellisTests
{
    [Theory]
    [MemberData(nameof(TrellisTests.Widths), MemberType = typeof(TrellisTests))]
    public void WithEveryStateItIsBruteForce(int lanes)
    {
        for (int seed = 0; seed < 60; seed++)
        {
            Random random = new(seed);
            DetectorErrorModel model = Connected(random, 2 + (seed % 7), seed % 2 == 0 ? 0.2 : 0.95);
            MatchingGraph graph = MatchingGraph.Create(model);
            byte[] syndromes = [.. Enumerable.Range(0, 6).Select(_ => SmallModels.SampleSyndrome(model, random)[0])];

            float[] found = Sum(graph, crossings: 16, syndromes, Priors(graph, syndromes.Length), lanes);

            Assert.All(found, (logOdds, shot) => Assert.Equal(
                SmallModels.Explanations(model, [syndromes[shot]])
                    .Where(one => SmallModels.Parity(model.Observables, 8, one.Errors)[0] == 1)
                    .Sum(one => one.Probability),
                Logit.Probability(logOdds),
                1e-5));
        }
    }

    [Theory]
    [MemberData(nameof(TrellisTests.Widths), MemberType = typeof(TrellisTests))]
    public void WithEveryStateTheMarginalsAreThoseOfBruteForce(int lanes)
    {
        for (int seed = 0; seed < 60; seed++)
        {
            Random random = new(seed);
            DetectorErrorModel model = Connected(random, 2 + (seed % 7), seed % 2 == 0 ? 0.2 : 0.95);
            MatchingGraph graph = MatchingGraph.Create(model);
            byte[] syndromes =
                [.. Enumerable.Range(0, Math.Min(3, lanes)).Select(_ => SmallModels.SampleSyndrome(model, random)[0])];
            float[] priors = Priors(graph, syndromes.Length);

            float[] ratios = Ratios(graph, crossings: 16, syndromes, priors, lanes);

            foreach ((int shot, byte syndrome) in syndromes.Index())
            {
                var explanations = SmallModels.Explanations(model, [syndrome]).ToArray();
                foreach (int error in Enumerable.Range(0, model.ErrorCount).Where(at => model.Detectors[at].Length > 0))
                {
                    int edge = graph.ErrorEdges[error][0];
                    Assert.Equal(
                        explanations.Where(one => one.Errors.Contains(error)).Sum(one => one.Probability),
                        Logit.Probability(priors[edge] + MathF.Log(ratios[(edge * lanes) + shot])),
                        2e-3);
                }
            }
        }
    }

    [Fact]
    public void TheMarginalsOfALongShotSurviveItsRescaling()
    {
        (MatchingGraph graph, byte[] syndromes, float[] priors) = NoisyMemory(1);
        (Trellis full, float[] classes, float[] expected) = (new(Plan(graph)), new float[2], new float[priors.Length]);
        full.Sum(syndromes, priors, classes, differentiates: true);
        full.Differentiate(classes, expected);

        float[] ratios = Ratios(graph, crossings: 6, syndromes, priors, lanes: 1);

        Assert.All(ratios, (ratio, edge) =>
            Assert.Equal(expected[edge], Logit.Probability(priors[edge] + MathF.Log(ratio)), 2e-3));
    }

    [Fact]
    public void EachFurtherCrossingBringsItNearerToTheFullSum()
    {
        (MatchingGraph graph, byte[] syndromes, float[] priors) = NoisyMemory(200);
        float[] full = SumInFull(graph, syndromes, priors);

        double Deviation(int crossings) => Sum(graph, crossings, syndromes, priors)
            .Zip(full, (one, other) => Math.Abs(Logit.Probability(one) - Logit.Probability(other))).Average();

        Assert.InRange(Deviation(2), 3 * Deviation(3), 1);
        Assert.InRange(Deviation(3), 3 * Deviation(4), 0.01);
        Assert.InRange(Deviation(12), 0, 1e-5);
    }

    [Fact]
    public void AShotsResultDependsOnNeitherItsLaneNorItsNeighbours()
    {
        (MatchingGraph graph, byte[] syndromes, float[] priors) = NoisyMemory(19);
        (int bytes, int edges) = (syndromes.Length / 19, graph.EdgeCount);

        float[] together = Sum(graph, 3, syndromes, priors);

        Assert.All(together, (logOdds, shot) => Assert.Equal(
            logOdds, Sum(graph, 3, syndromes[(shot * bytes)..][..bytes], priors[(shot * edges)..][..edges])[0]));
    }

    [Fact]
    public void AShotThatOverflowsTheTableStillGoesToItsNearerBoundary()
    {
        // To undo a part of one of these long strings is likelier by far more than a float holds.
        DetectorErrorModel model =
            StimCircuit.RepetitionCodeMemory(11, 2, CircuitNoise.Uniform(1e-12)).ToErrorModel().Merged();
        MatchingGraph graph = MatchingGraph.Create(model);
        byte[] syndromes = new byte[10 * Bits.ByteCount(model.DetectorCount)];
        for (int shot = 0; shot < 10; shot++)
        {
            Bits.Set(syndromes.AsSpan(shot * syndromes.Length / 10), shot);
        }

        float[] priors = Priors(graph, 10);

        float[] found = Sum(graph, 3, syndromes, priors);

        Assert.Equal(5, found.Count(logOdds => logOdds > 0));
        Assert.Equal(found[..5].Select(_ => found[0] > 0), found[..5].Select(logOdds => logOdds > 0));
        Assert.All(found, logOdds => Assert.InRange(Math.Abs(logOdds), 20, Logit.Certain));
        Assert.All(Ratios(graph, 2, syndromes, priors, 16), ratio => Assert.InRange(ratio, 1e-30, 1e30));
    }

    [Fact]
    public void WithEveryStateTheExchangeInLanesIsTheFullOne()
    {
        DecodingProblem problem =
            new(StimCircuit.SurfaceCodeMemory(4, 4, CircuitNoise.Uniform(0.01)).ToErrorModel(), SolverKind.Matching);
        (DetectorErrorModel noise, TrellisModel split) = (problem.Model, problem.Trellis!);
        ReducedBasis main = ReducedBasis.Of(split.Main, noise, 16)!, side = ReducedBasis.Of(split.Side!, noise, 16)!;
        ShotBatch shots = SmallNetworks.Sample(noise, 21);
        float[][] Extrinsic(BeliefGraph outputs, IExtrinsicStage? stage)
        {
            (float[] beliefs, float[] found) = (new float[21 * noise.ErrorCount], new float[21 * outputs.OutputCount]);
            ExtrinsicBeliefs wanted = new(outputs, split.FirstDetectors, found) { Stage = stage };
            new BeliefPropagation(split.Errors!).Run(Syndromes.Of(shots), 2, 0.1f, beliefs, noise.ErrorCount, wanted);
            return [.. found.Chunk(outputs.OutputCount)];
        }

        float[][] errors = Extrinsic(split.Errors!, null), edges = Extrinsic(main.Beliefs, new ReducedExchange(side));

        // The lanes take rough logarithms, which are good to a few percent.
        float[] priors = [.. noise.Probabilities.Select(Logit.Of)];
        Assert.All(edges, (found, shot) => Assert.All(
            new BasisExchange(split).Run(shots.Syndrome(shot), errors[shot], priors).ToArray(),
            (expected, variable) => Assert.Equal(expected, found[main.Graph.ErrorEdges[variable][0]], 0.15)));
    }

    /// <summary>A chain between two boundaries, and further edges, any of which may flip the observable.</summary>
    private static DetectorErrorModel Connected(Random random, int detectors, double largestProbability)
    {
        string[] targets =
        [
            "D0 L0",
            $"D{detectors - 1}",
            .. Enumerable.Range(1, detectors - 1).Select(at => $"D{at - 1} D{at}"),
            .. Enumerable.Range(0, 6).Select(_ =>
                $"D{random.Next(detectors)} D{random.Next(detectors)}{(random.Next(3) == 0 ? " L0" : "")}"),
        ];
        return DetectorErrorModel.Parse(string.Concat(targets.Select(own => FormattableString.Invariant(
            $"error({largestProbability * (0.05 + (0.95 * random.NextDouble()))}) {own}\n")))).Merged();
    }

    /// <summary>One basis of a surface code near its threshold, with other priors for each shot.</summary>
    private static (MatchingGraph Graph, byte[] Syndromes, float[] Priors) NoisyMemory(int shots)
    {
        DecodingProblem problem =
            new(StimCircuit.SurfaceCodeMemory(5, 8, CircuitNoise.Uniform(0.008)).ToErrorModel(), SolverKind.Matching);
        (ReducedBasis basis, _, IndexLists parts) = problem.Reduced!;
        float[] priors = Differences.Draw(new Random(1), shots * basis.Graph.EdgeCount, 1);
        for (int at = 0; at < priors.Length; at++)
        {
            priors[at] += problem.PriorLogOdds[parts[at % basis.Graph.EdgeCount][0]];
        }

        return (basis.Graph, SmallNetworks.Sample(problem.Model, shots).Syndromes, priors);
    }

    private static float[] Priors(MatchingGraph graph, int shots) =>
        [.. Enumerable.Range(0, shots).SelectMany(_ => graph.EdgeProbabilities.Select(Logit.Of))];

    private static TrellisPlan Plan(MatchingGraph graph) =>
        TrellisPlan.Find(graph.EdgeDetectors, graph.EdgeObservables, (graph.DetectorCount, 1), 16)!;

    private static float[] Sum(MatchingGraph graph, int crossings, byte[] syndromes, float[] priors, int lanes = 16)
    {
        float[] logOdds = new float[priors.Length / graph.EdgeCount];
        new ReducedTrellis(new(Plan(graph), crossings), graph, lanes).Sum(syndromes, priors, logOdds);
        return logOdds;
    }

    /// <summary>[edge, lane].</summary>
    private static float[] Ratios(MatchingGraph graph, int crossings, byte[] syndromes, float[] priors, int lanes)
    {
        TrellisPlan plan = Plan(graph).Narrowed(graph.EdgeDetectors, graph.DetectorCount);
        ReducedMarginals marginals = new(new(plan, crossings), graph);
        float[] memory = new float[marginals.Room * lanes];
        LaneWidth.Run(lanes, new MarginalsRun(marginals, syndromes, priors, memory));
        return memory[..(graph.EdgeCount * lanes)];
    }

    private static float[] SumInFull(MatchingGraph graph, byte[] syndromes, float[] priors)
    {
        (Trellis trellis, float[] classes) = (new(Plan(graph)), new float[2]);
        return
        [
            .. syndromes.Chunk(Bits.ByteCount(graph.DetectorCount)).Zip(priors.Chunk(graph.EdgeCount), (shot, own) =>
            {
                trellis.Sum(shot, own, classes);
                return MathF.Log(classes[1] / classes[0]);
            }),
        ];
    }

    private sealed record MarginalsRun(ReducedMarginals Marginals, byte[] Syndromes, float[] Priors, float[] Memory)
        : ILaneWork
    {
        public unsafe void Run<T>()
            where T : unmanaged, ILanes<T>
        {
            fixed (float* memory = Memory)
            {
                Marginals.Run(Syndromes, Priors, (T*)memory);
            }
        }
    }
}
