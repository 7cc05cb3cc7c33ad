namespace DiffQec.Tests.Solvers;

public sealed class TrellisTests
{
    public static TheoryData<int> Widths => [1, 4, 8, 16];

    public static IEnumerable<object[]> Memories =>
        Widths.SelectMany<object[], object[]>(lanes => [[.. lanes, true], [.. lanes, false]]);

    [Theory]
    [MemberData(nameof(Widths))]
    public void ClassesAndMarginalsAreThoseOfBruteForce(int lanes)
    {
        for (int seed = 0; seed < 60; seed++)
        {
            Random random = new(seed);
            DetectorErrorModel model = SmallModels.Tangled(
                random, 3 + (seed % 9), 6 + (seed % 11), 1 + (seed % 3), seed % 2 == 0 ? 0.2 : 0.95);
            byte[] syndrome = SmallModels.SampleSyndrome(model, random);
            var all = SmallModels.Explanations(model, syndrome);
            float[] posterior = new float[1 << model.ObservableCount], marginals = new float[model.ErrorCount];
            Trellis trellis = new(TrellisPlan.Find(model, 16)!, lanes);

            trellis.Sum(syndrome, LogOdds(model), posterior, differentiates: true);
            trellis.Differentiate(posterior, marginals);

            Assert.All(posterior, (found, flips) => Assert.Equal(
                all.Where(one => SmallModels.Parity(model.Observables, 8, one.Errors)[0] == flips)
                    .Sum(one => one.Probability),
                found,
                1e-5));
            Assert.All(marginals, (found, error) =>
                Assert.Equal(all.Where(one => one.Errors.Contains(error)).Sum(one => one.Probability), found, 1e-5));
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void AMemoryWhoseDetectorsHandOverTheirBitsGivesTheExactPosterior(int lanes)
    {
        DetectorErrorModel model = StimCircuit.RepetitionCodeMemory(7, 2, CircuitNoise.Uniform(0.03)).ToErrorModel();
        (ExactPosterior exact, Random random) = (new(model), new(lanes));
        (TrellisPlan plan, float[] posterior) = (TrellisPlan.Find(model, 16)!, new float[2]);
        Assert.Contains(plan.Steps, step => step is { Kind: StepKind.HandOver, Mask: 0 });
        for (int shot = 0; shot < 20; shot++)
        {
            byte[] syndrome = SmallModels.SampleSyndrome(model, random);

            new Trellis(plan, lanes).Sum(syndrome, LogOdds(model), posterior);

            Assert.Equal(exact.Of(1, ExactPosterior.Number(syndrome)), posterior[1], 1e-5);
        }
    }

    [Theory]
    [MemberData(nameof(Memories))]
    public void TheGradientOfALongWideSumIsThatOfFiniteDifferences(int lanes, bool isSurfaceCode)
    {
        DetectorErrorModel model = isSurfaceCode
            ? StimCircuit.SurfaceCodeMemory(3, 3, CircuitNoise.Uniform(0.005)).ToErrorModel()
            : StimCircuit.RepetitionCodeMemory(9, 5, CircuitNoise.Uniform(0.05)).ToErrorModel();
        Random random = new(lanes);
        byte[] syndrome = SmallModels.SampleSyndrome(model, random);
        byte[] hidden = [0b0010_0001, 0, 0b0100_0100, 0, 0b11, 0];
        float[] logOdds = [.. LogOdds(model).Zip(Differences.Draw(random, model.ErrorCount, 2), (a, b) => a + b)];
        (logOdds[40], logOdds[100], logOdds[101]) = (3, 4, 2);
        (float[] posterior, float[] slopes) = (new float[2], new float[model.ErrorCount]);
        Trellis trellis = new(TrellisPlan.Find(model, 16)!, lanes);
        double Gap(float[] priors)
        {
            trellis.Sum(syndrome, priors, posterior, differentiates: true, hidden);
            return Math.Log(posterior[1] / posterior[0]);
        }

        float[] expected = Differences.Gradient(Gap, logOdds);
        Gap(logOdds);
        trellis.Differentiate([-1, 1], slopes);

        Assert.InRange(expected.Count(slope => Math.Abs(slope) > 0.003), 10, int.MaxValue);
        Assert.All(slopes, (found, error) => Assert.Equal(expected[error], found, 3e-4));
    }

    [Fact]
    public void AHiddenDetectorIsOneThatTheModelLacks()
    {
        for (int seed = 0; seed < 20; seed++)
        {
            Random random = new(seed);
            DetectorErrorModel model = SmallModels.Tangled(random, 7, 14, 1, 0.3);
            byte[] syndrome = SmallModels.SampleSyndrome(model, random);
            var blind = DetectorErrorModel.Parse($"{model}error(0.5) D2\nerror(0.5) D5\n");
            float[] posterior = new float[2];

            new Trellis(TrellisPlan.Find(model, 16)!).Sum(syndrome, LogOdds(model), posterior, hidden: [0b10_0100]);

            Assert.Equal(new ExactPosterior(blind).Of(1, syndrome[0]), posterior[1], 1e-5);
        }
    }

    [Fact]
    public void ExtremePriorsAndImpossibleSyndromesGiveNumbers()
    {
        var model = DetectorErrorModel.Parse(
            "error(0.1) D0 D1 L0\n" + string.Concat(Enumerable.Repeat("error(0.5) D2 L0\nerror(0.5) D2\n", 200)));
        Trellis trellis = new(TrellisPlan.Find(model, 16)!);
        (float[] posterior, float[] marginals) = (new float[2], new float[model.ErrorCount]);
        foreach (float prior in (float[])[-1000, 0, 1000])
        {
            trellis.Sum([0b001], [.. Enumerable.Repeat(prior, model.ErrorCount)], posterior, differentiates: true);
            trellis.Differentiate(posterior, marginals);

            Assert.Equal(1, posterior.Sum(), 1e-5);
            Assert.All(marginals, marginal => Assert.True(float.IsFinite(marginal)));
        }
    }

    [Theory]
    [InlineData(3, 10, false)]
    [InlineData(5, 13, true)]
    [InlineData(7, null, false)]
    public void AMemoryIsSummedWholeOrByBasesOrNotAtAll(int distance, int? bits, bool isSplit)
    {
        DetectorErrorModel noise = StimCircuit.Si1000SurfaceCodeMemory(distance, 8, 0.001).ToErrorModel();

        TrellisModel? found = new DecodingProblem(noise, SolverKind.Matching).Trellis;

        Assert.Equal((bits is null, isSplit), (found is null, found?.Side is not null));
        Assert.InRange(found?.Main.Plan.Width ?? 0, 0, bits ?? 0);
    }

    [Fact]
    public void TheOtherBasisBringsOneBasisMostOfTheWayToTheWhole()
    {
        DetectorErrorModel noise = StimCircuit.CodeCapacity(5, 0.1).ToErrorModel();
        DecodingProblem problem = new(noise, SolverKind.Matching);
        (DetectorErrorModel model, byte[] basis) = (problem.Model, problem.Graph!.RelevantDetectors);
        TrellisModel split = TrellisModel.Of(model, basis, mostWholeBits: 0)!;
        ShotBatch shots = SmallNetworks.Sample(model, 400);
        (float[] beliefs, float[] extrinsic) = (new float[400 * model.ErrorCount], new float[400 * model.ErrorCount]);
        ExtrinsicBeliefs wanted = new(split.Errors!, split.Side!.Detectors, extrinsic);
        new BeliefPropagation(split.Errors!).Run(Syndromes.Of(shots), 4, 0.1f, beliefs, model.ErrorCount, wanted);
        TrellisSolver solver = new(split, problem.Graph);
        (Trellis whole, Trellis alone) = (new(problem.WholePlan(16)!), new(split.Main.Plan));
        float[] posterior = new float[2];
        float[] merged = [.. problem.PriorLogOdds.Take(problem.SolvedCount)];
        Placement nowhere = new(1, new int[problem.VariableCount], [.. Enumerable.Repeat(-1, problem.VariableCount)]);
        (double withOther, double without) = (0, 0);
        for (int shot = 0; shot < shots.Count; shot++)
        {
            whole.Sum(shots.Syndrome(shot), LogOdds(model), posterior);
            float exact = posterior[1];
            float[] priors =
            [
                .. Enumerable.Range(0, split.Main.VariableCount).Select(variable =>
                    merged[problem.Graph.ErrorEdges[split.Main.VariableErrors[variable][0]][0]]),
            ];
            alone.Sum(shots.Syndrome(shot), priors, posterior);
            float found = solver.Solve(
                new(shots.Syndrome(shot), [], new([], nowhere, (1, 0, 0, 0), 0))
                {
                    Extrinsic = extrinsic.AsSpan(shot * model.ErrorCount, model.ErrorCount),
                });
            withOther += Math.Abs(Logit.Probability(found) - exact);
            without += Math.Abs(posterior[1] - exact);
        }

        Assert.InRange(withOther, 0, 0.5 * without);
    }

    private static float[] LogOdds(DetectorErrorModel model) => [.. model.Probabilities.Select(Logit.Of)];
}
