using DiffQec.Cli;

namespace DiffQec.Benchmarks;

/// <summary>The cascade cut short after each stage, and with less and less to lead its long search.</summary>
/// <remarks>
/// A shot that leaves after the first matching is the same in every row, so only the others are decoded again. Times
/// are for one thread.
/// </remarks>
internal static class StagesPart
{
    public static ResultTable Run(IEnumerable<SampledExperiment> experiments)
    {
        ResultTable table = new(
            "cascade-stages",
            "experiment", "stage", "shots", "reached_percent", "mistakes", "change", "change_low", "change_high",
            "loss_nats", "microseconds");
        foreach (SampledExperiment experiment in experiments)
        {
            Test(table, experiment);
        }

        return table;
    }

    private static void Test(ResultTable table, SampledExperiment experiment)
    {
        TrainedModel model = PretrainedModel.For(experiment.Noise).Model;
        InputLayout layout = model.Layouts.Find(experiment.Noise.DetectorCount, experiment.Noise);
        CascadeBudget budget = layout.Budget(DiffQecEffort.Balanced)! with { SumBits = 0 };
        using ModelRuntime guide = new(UntrainedGuide.Of(model), new() { ReverseSteps = 1 }, default);
        using ModelRuntime network = new(model, new() { ReverseSteps = 1 }, default);
        using ModelRuntime chain = new(model, new() { ReverseSteps = 16 }, default);

        // Each decoder gets the shots that the stage before it left in doubt.
        IShotDecoder Early(CascadeBudget own) => new Settler(new(layout.Problem, own));
        EarlyStages whole = new(layout.Problem, budget);
        IShotDecoder Led(ModelRuntime runtime) => new DiffusionDecoder(
            runtime, runtime.Model.Layouts.Find(layout.DetectorCount, experiment.Noise), budget.Members);
        (string Name, CascadeStage From, IShotDecoder Decoder)[] rows =
        [
            ("Matching", CascadeStage.Matching, Early(budget with { MatchingGap = 0 })),
            ("Correlated matching", CascadeStage.CorrelatedMatching, Early(budget with { QuickMembers = 0 })),
            ("Quick search", CascadeStage.QuickSearch, Early(budget)),
            ("Long search", CascadeStage.Network, new Searcher(layout.Problem, budget.Members)),
            ("Led by belief propagation", CascadeStage.Network, Led(guide)),
            ("Led by the network", CascadeStage.Network, Led(network)),
            ("With the reverse chain", CascadeStage.Network, Led(chain)),
        ];
        Tally[] tallies = [.. rows.Select(_ => new Tally())];
        foreach (ShotBatch shots in experiment.Chunks())
        {
            DecodedBatch results = new(shots.ObservableCount, shots.Count);
            CascadeStage[] stages =
                [.. Enumerable.Range(0, shots.Count).Select(shot => whole.Settle(shots.Syndrome(shot), results, shot))];
            for (int row = 0; row < rows.Length; row++)
            {
                Tally tally = tallies[row];
                int[] reached = [.. Enumerable.Range(0, shots.Count).Where(shot => stages[shot] >= rows[row].From)];
                tally.Decode(rows[row].Decoder, shots, reached, results);

                // The early stages start from the first, so what those before them took on these shots comes off.
                tally.Seconds -= row is 1 or 2 ? new Tally().Decode(rows[row - 1].Decoder, shots, reached, null) : 0;
            }
        }

        for (int row = 0; row < rows.Length; row++)
        {
            bool[] wrong = [.. tallies[row].Wrong];
            double seconds = tallies.Take(Math.Min(row, 3)).Append(tallies[row]).Sum(tally => tally.Seconds);
            IntervalEstimate? change = row == 0
                ? null
                : MistakeStatistic.Total(wrong).RatioTo(MistakeStatistic.Total([.. tallies[row - 1].Wrong]));
            ScaleStudy.AddRow(table,
            [
                experiment.Name, rows[row].Name, wrong.Length, 100.0 * tallies[row].Reached / wrong.Length,
                MistakeStatistic.Count(wrong), .. ScaleStudy.Cells(change), tallies[row].Loss,
                1e6 * seconds / wrong.Length,
            ]);
            rows[row].Decoder.Dispose();
        }
    }

    private sealed class Tally
    {
        public List<bool> Wrong { get; } = [];

        /// <summary>The log-loss of the confidences, summed over the shots.</summary>
        public double Loss { get; private set; }

        public long Reached { get; private set; }

        public double Seconds { get; set; }

        /// <summary>Decodes some of the shots, takes the others' results as given, and gives the time so far.</summary>
        public double Decode(IShotDecoder decoder, ShotBatch shots, int[] reached, DecodedBatch? others)
        {
            ShotBatch own = Workload.Pick(shots, reached.Length, shot => reached[shot]);
            DecodedBatch results = new(shots.ObservableCount, own.Count);
            Seconds += BenchmarkRun.Seconds(() => decoder.Decode(own.Syndromes, own.Count, results));
            Reached += own.Count;
            for (int shot = 0, next = 0; shot < shots.Count && others is not null; shot++)
            {
                (DecodedBatch source, int index) =
                    next < own.Count && reached[next] == shot ? (results, next++) : (others, shot);
                Wrong.Add(!source.Flips(index).SequenceEqual(shots.Label(shot)));
                Loss -= Math.Log(Math.Max(1e-7, Wrong[^1] ? 1 - source.Confidence[index] : source.Confidence[index]));
            }

            return Seconds;
        }
    }

    private abstract class ShotByShot : IShotDecoder
    {
        public void Decode(ReadOnlySpan<byte> syndromes, int count, DecodedBatch results, ShotPriors priors = default)
        {
            for (int shot = 0; shot < count; shot++)
            {
                Decode(syndromes.Slice(shot * (syndromes.Length / count), syndromes.Length / count), results, shot);
            }
        }

        public void Dispose()
        {
        }

        protected abstract void Decode(ReadOnlySpan<byte> syndrome, DecodedBatch results, int shot);
    }

    private sealed class Settler(EarlyStages stages) : ShotByShot
    {
        protected override void Decode(ReadOnlySpan<byte> syndrome, DecodedBatch results, int shot) =>
            stages.Settle(syndrome, results, shot);
    }

    private sealed class Searcher(DecodingProblem problem, int members) : ShotByShot
    {
        private readonly ISolver _solver = problem.CreateSolver();
        private readonly ShotEvidence _evidence = new(problem.Model.ObservableCount);

        protected override void Decode(ReadOnlySpan<byte> syndrome, DecodedBatch results, int shot)
        {
            _solver.Solve(new SolverShot(syndrome, [], default), members, _evidence, tape: null);
            _evidence.Decide(results, shot);
        }
    }
}
