namespace DiffQec.Cli.Tests;

/// <summary>Sweeps that are killed, run again and split into shards.</summary>
public sealed class CollectResumeTests : IDisposable
{
    private readonly SweepFolder _sweep = new();

    private string[] Seeded => _sweep.Collect("--max_shots", "20000", "--seed", "5", "--max_batch_seconds", "0");

    public void Dispose() => _sweep.Dispose();

    [Fact]
    public void AFileCutAnywhereResumesToTheSameCounts()
    {
        ToolRun.Of(Seeded).AssertDone();
        (byte[] whole, List<(long, long, long)> totals) = (File.ReadAllBytes(_sweep.Stats), _sweep.Totals());
        int firstRowEnd = whole.Index().Where(letter => letter.Item == '\n').ElementAt(1).Index;
        Random random = new(1);
        int[] cuts =
            [0, 9, firstRowEnd, firstRowEnd + 1, .. Enumerable.Range(0, 25).Select(_ => random.Next(whole.Length))];
        foreach (int cut in cuts)
        {
            File.WriteAllBytes(_sweep.Stats, whole[..cut]);

            ToolRun.Of(Seeded).AssertDone();

            int kept = whole.AsSpan(0, cut).LastIndexOf((byte)'\n') + 1;
            Assert.Equal(totals, _sweep.Totals());
            Assert.Equal(whole[..kept], File.ReadAllBytes(_sweep.Stats)[..kept]);
        }
    }

    [LinuxFact]
    public void AKilledRunLosesNoBatchAndCountsNoneTwice()
    {
        string[] sweep =
        [
            "collect", "--distances", "3", "5", "--si1000", "0.004", "--decoders", "matching", "correlated_matching",
            "--max_shots", "600000", "--seed", "3", "--max_batch_seconds", "0.02", "--quiet",
        ];
        string[] resumed = [.. sweep, "--save_resume_filepath", _sweep.Stats];
        string before = "";
        foreach (string signal in (string[])["KILL", "TERM", "KILL"])
        {
            using ToolProcess process = ToolProcess.Start(resumed);
            ToolProcess.WaitUntil(() => process.HasExited
                || (File.Exists(_sweep.Stats) && new FileInfo(_sweep.Stats).Length > before.Length + 400));
            process.Signal(signal);
            Assert.NotEqual(0, process.Finish().ExitCode);
            Assert.StartsWith(before, before = File.ReadAllText(_sweep.Stats), StringComparison.Ordinal);
        }

        ToolRun.Of(resumed).AssertDone();

        Assert.StartsWith(before, File.ReadAllText(_sweep.Stats), StringComparison.Ordinal);
        Assert.Equal(SweepFolder.Totals(ToolRun.Of(sweep).AssertDone().Output), _sweep.Totals());
    }

    [Fact]
    public void AStoredSweepOfVersionOneIsFinishedAndAHigherLimitAddsToIt()
    {
        File.Copy(Path.Combine(AppContext.BaseDirectory, "Fixtures", "collect-v1.csv"), _sweep.Stats);
        string stored = File.ReadAllText(_sweep.Stats);

        ToolRun.Of(_sweep.Collect("--max_shots", "1000")).AssertDone();
        Assert.Equal(stored, File.ReadAllText(_sweep.Stats));

        ToolRun.Of(_sweep.Collect("--max_shots", "1500")).AssertDone();
        Assert.Equal(1500, Assert.Single(_sweep.Totals()).Shots);
    }

    [Fact]
    public void ExistingDataCountsOnceAndAnotherNoiseModelUnderTheSameNameDoesNot()
    {
        ToolRun.Of(_sweep.Collect("--max_shots", "1000")).AssertDone();
        long NewShots(string dem) => SweepFolder.Totals(ToolRun.Of(
            "collect", "--dems", dem, "--decoders", "matching", "--max_shots", "1200",
            "--existing_data_filepaths", _sweep.Stats, _sweep.Stats).AssertDone().Output)[0].Shots;

        Assert.Equal(200, NewShots(_sweep.Dem(0.1)));
        Assert.Equal(1200, NewShots(_sweep.Dem(0.2, Path.GetFileName(_sweep.Dem(0.1)))));
    }

    [Theory]
    [InlineData("name,value\n1,2\n", "line 1")]
    [InlineData("notes", "line 1")]
    [InlineData($"{SinterRow.Header}\n5,9,0,1,a,b,null,\n", "line 2: 9 errors")]
    [InlineData("shots,errors,discards,seconds,decoder,strong_id,json_metadata\n", "custom_counts")]
    public void AnotherKindOfFileIsRefusedAndLeftAlone(string text, string phrase)
    {
        File.WriteAllText(_sweep.Stats, text);

        ToolRun.Of(Seeded).AssertRefused("stats.csv", phrase);

        Assert.Equal(text, File.ReadAllText(_sweep.Stats));
    }

    [Fact]
    public void ShardsShareAFileAndEachDrawsItsOwnShotsOnce()
    {
        string[] sweep = _sweep.Collect("--max_shots", "300001", "--seed", "5");
        ToolRun.Of(_sweep.Collect("--max_shots", "3000", "--seed", "5")).AssertDone();

        Parallel.For(0, 3, shard => ToolRun.Of([.. sweep, "--shard", $"{shard}/3"]).AssertDone());
        string finished = File.ReadAllText(_sweep.Stats);
        ToolRun.Of([.. sweep, "--shard", "1/3"]).AssertDone();
        ToolRun.Of(sweep).AssertDone();

        Assert.Equal(finished, File.ReadAllText(_sweep.Stats));
        Assert.Equal(300_001, Assert.Single(_sweep.Totals()).Shots);
        long ErrorsOf(int shard) => SinterCsv.Combine(new SinterFile(_sweep.Stats, Assert.Fail).Read())[0]
            .CustomCounts[$"shard {shard}/3 errors"];
        Assert.NotEqual(ErrorsOf(1), ErrorsOf(2));
    }

    [Fact]
    public void TwoRunsOfOneTaskNeverPassItsLimit()
    {
        (string[] sweep, ToolRun[] runs) = (Seeded, new ToolRun[4]);

        Parallel.For(0, runs.Length, run => runs[run] = ToolRun.Of(sweep));

        Assert.All(runs.Where(run => run.ExitCode != 0), run => run.AssertFailed("Another run"));
        Assert.Equal(20_000, Assert.Single(_sweep.Totals()).Shots);
    }
}
