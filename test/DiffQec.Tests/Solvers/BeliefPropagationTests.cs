namespace DiffQec.Tests;

public sealed class BeliefPropagationTests
{
    public static TheoryData<int> Widths => [1, 4, 8, 16];

    [Theory]
    [MemberData(nameof(Widths))]
    public void MarginalsAreExactOnTrees(int lanes)
    {
        var random = new Random(1);
        for (int trial = 0; trial < 30; trial++)
        {
            DetectorErrorModel model = SmallModels.Tree(random, errors: 12);
            byte[] syndrome = SmallModels.SampleSyndrome(model, random);
            var explanations = SmallModels.Explanations(model, syndrome);
            float[] logOdds = Run(model, syndrome, 1, lanes, iterations: 50, damping: trial % 2 * 0.3f);
            for (int error = 0; error < model.ErrorCount; error++)
            {
                double exact = explanations.Where(one => one.Errors.Contains(error)).Sum(one => one.Probability);
                Assert.Equal(exact, Logit.Probability(logOdds[error]), 2e-4);
            }
        }
    }

    [Fact]
    public void IterationsEqualTheTextbookRuleOnGraphsWithCycles()
    {
        var random = new Random(2);
        DetectorErrorModel model = DetectorErrorModel.Parse(
            "repeat 40 {\nerror(0.1) D0\nerror(0.05) D0 D1\nerror(0.08) D0 D2 D3\nerror(0.03) D0 D1 D3\n"
                + "shift_detectors 1\n}\nerror(0.1) D0\nerror(0.1) D1\nerror(0.1) D2");
        IndexLists detectorErrors = model.Detectors.Transpose(model.DetectorCount);
        byte[] syndrome = SmallModels.SampleSyndrome(model, random);
        double[] beliefs = [.. model.Probabilities.Select(p => Math.Log((1 - p) / p))];
        Dictionary<(int Detector, int Error), double> messages = [];
        for (int iterations = 1; iterations <= 10; iterations++)
        {
            for (int detector = 0; detector < model.DetectorCount; detector++)
            {
                var without = detectorErrors[detector].ToArray()
                    .ToDictionary(
                        error => error, error => beliefs[error] - messages.GetValueOrDefault((detector, error)));
                foreach (int error in without.Keys)
                {
                    double product = without.Where(other => other.Key != error)
                        .Aggregate(1 - 2e-9, (all, other) => all * Math.Tanh(other.Value / 2));
                    messages[(detector, error)] = (Bits.Get(syndrome, detector) ? -2 : 2) * Math.Atanh(product);
                    beliefs[error] = without[error] + messages[(detector, error)];
                }
            }

            float[] logOdds = Run(model, syndrome, 1, BeliefPropagation.Lanes, iterations, damping: 0);
            Assert.All(Enumerable.Range(0, model.ErrorCount), error =>
                Assert.Equal(Math.Clamp(-beliefs[error], -20, 20), Math.Clamp(logOdds[error], -20, 20), 0.01));
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void WidthsAgreeAndNoShotSeesItsNeighbours(int lanes)
    {
        const int Shots = 37;
        var random = new Random(3);
        DetectorErrorModel model = SmallModels.Tangled(
            random, detectors: 30, errors: 150, observables: 1, largestProbability: 0.06);
        byte[][] syndromes = [.. Enumerable.Range(0, Shots).Select(_ => SmallModels.SampleSyndrome(model, random))];
        float[] together = Run(model, [.. syndromes.SelectMany(bytes => bytes)], Shots, lanes);

        Assert.Equal(together, syndromes.SelectMany(syndrome => Run(model, syndrome, 1, lanes)));
        Assert.All(together.Zip(syndromes.SelectMany(syndrome => Run(model, syndrome, 1, lanes: 1))), pair =>
            Assert.Equal(pair.First, pair.Second, 1e-3));
    }

    [Fact]
    public void AnOutputIsTheParityOfItsErrors()
    {
        DetectorErrorModel model = DetectorErrorModel.Parse(
            "error(0.1) D0\nerror(0.2) D0 L0\nerror(0.25) L0 L1\nerror(0.7) D1 L1\nerror(0.3) D1\nerror(0) L2");
        float[] logOdds = [9, 9, 9, 9, 9, 9, 9, 9];
        new BeliefPropagation(new BeliefGraph(model, model.Observables, 3)).Run([1, 2], 2, 3, 0, logOdds, stride: 4);

        for (int shot = 0; shot < 2; shot++)
        {
            var explanations = SmallModels.Explanations(model, [(byte)(shot + 1)]);
            for (int observable = 0; observable < 3; observable++)
            {
                double exact = explanations
                    .Where(one => Bits.Get(SmallModels.Parity(model.Observables, 3, one.Errors), observable))
                    .Sum(one => one.Probability);
                Assert.Equal(exact, Logit.Probability(logOdds[(shot * 4) + observable]), 1e-4);
            }

            Assert.Equal(9, logOdds[(shot * 4) + 3]);
        }
    }

    [Fact]
    public void ExclusiveSharesAddUpWhereOneEventHasRivalExplanations()
    {
        // Given D0, either of the first two errors fired or the third did: never two, and almost never all three.
        DetectorErrorModel model = DetectorErrorModel.Parse(
            "error(0.01) D0 D1 L0\nerror(0.01) D0 D2 L0\nerror(0.005) D0\nerror(0.5) D1\nerror(0.25) D2");
        double exact = SmallModels.Explanations(model, [1])
            .Where(one => SmallModels.Parity(model.Observables, 1, one.Errors)[0] == 1)
            .Sum(one => one.Probability);
        float[] logOdds = new float[1];
        new BeliefPropagation(new BeliefGraph(model, model.Observables, 1, exclusive: true))
            .Run([1], 1, 5, 0, logOdds, 1);

        Assert.Equal(exact, Logit.Probability(logOdds[0]), 1e-3);
    }

    [Theory]
    [InlineData(0f)]
    [InlineData(0.3f)]
    [InlineData(0.5f)]
    [InlineData(1f)]
    public void ASoftDetectorIsANoisyReading(float fired)
    {
        float[] logOdds = new float[2];
        new BeliefPropagation(BeliefGraph.OfErrors(DetectorErrorModel.Parse("error(0.1) D0\nerror(0.2) D0 D1")))
            .Run(new Syndromes([fired, 0.5f], 2, 1), 3, 0, logOdds, 2);

        double on = 0.1 * ((0.8 * fired) + (0.2 * (1 - fired)));
        double off = 0.9 * ((0.2 * fired) + (0.8 * (1 - fired)));
        Assert.Equal(Math.Log(on / off), logOdds[0], 1e-3);
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void ResultsAreBoundedForAnyProbabilitiesAndAnySyndrome(int lanes)
    {
        var random = new Random(4);
        double[] extremes = [0, 1, 0.5, 1e-300, 1e-12, 1 - 1e-16, 0.7];
        DetectorErrorModel shape = SmallModels.Tangled(
            random, detectors: 8, errors: 25, observables: 1, largestProbability: 0.1);
        for (int trial = 0; trial < 10; trial++)
        {
            DetectorErrorModel model = shape.WithProbabilities(
                [.. shape.Probabilities.Select(_ => extremes[random.Next(extremes.Length)])]);
            float[] logOdds = Run(
                model,
                [.. Enumerable.Range(0, 256).Select(value => (byte)value)],
                256,
                lanes,
                iterations: 10,
                damping: trial % 2 * 0.5f);
            Assert.True(logOdds.All(value => MathF.Abs(value) <= 30));

            var sums = new BeliefPropagation(new BeliefGraph(model, model.Observables, 1, exclusive: true), lanes);
            sums.Run([.. Enumerable.Range(0, 256).Select(value => (byte)value)], 256, 10, 0, logOdds, 1);
            Assert.True(logOdds.All(value => MathF.Abs(value) <= 30));
        }
    }

    [Theory]
    [InlineData(0.001, new double[] { 0.002, 0.003 })]
    [InlineData(0.01, new double[] { 0, 0.003 })]
    [InlineData(0.02, new double[] { 0, 0 })]
    public void AThinnedGraphIsTheModelWithoutItsRarestErrorsWhichKeepTheirPriors(double share, double[] rare)
    {
        var model = DetectorErrorModel.Parse(
            "error(0.002) D0 D1 D2\nerror(0.003) D0 D2\nerror(0.1) D0\nerror(0.1) D0 D1\nerror(0.1) D1 D2");
        byte[] syndromes = [.. Enumerable.Range(0, 8).Select(value => (byte)value)];
        float[] expected = Run(model.WithProbabilities([.. rare, 0.1, 0.1, 0.1]), syndromes, 8, lanes: 8);
        float[] found = new float[expected.Length];

        new BeliefPropagation(BeliefGraph.OfErrors(model).Thinned(share), 8).Run(syndromes, 8, 5, 0.3f, found, 5);

        Assert.All(found, (logOdds, at) => Assert.Equal(
            at % 5 < 2 && rare[at % 5] == 0 ? Logit.Of(model.Probabilities[at % 5]) : expected[at], logOdds, 1e-3));
    }

    private static float[] Run(
        DetectorErrorModel model, byte[] syndromes, int count, int lanes, int iterations = 5, float damping = 0.3f)
    {
        float[] logOdds = new float[count * model.ErrorCount];
        new BeliefPropagation(BeliefGraph.OfErrors(model), lanes)
            .Run(syndromes, count, iterations, damping, logOdds, model.ErrorCount);
        return logOdds;
    }
}
