namespace DiffQec.Cli.Tests;

/// <summary>It shares a collection with the other class that starts a cluster, so that they take turns.</summary>
[Collection(TrainedModelFixture.Collection)]
public sealed class CollectSlurmTests : IDisposable
{
    private readonly SweepFolder _sweep = new();

    public void Dispose() => _sweep.Dispose();

    [LinuxFact]
    public void TheJobScriptsRunTheShardsThatAreLeftAndThenTheMerge()
    {
        string[] submit = [.. SlurmSweep(), "--dry_run"];
        string Script(string name) => Path.Combine(_sweep.Path("it's a job"), name);
        Assert.Contains("--array=0-2 ", ToolRun.Of(submit).AssertDone().Output, StringComparison.Ordinal);

        ToolProcess.Run("sh", [Script("collect.sh")], ("SLURM_ARRAY_TASK_ID", "1")).AssertDone();
        Assert.Contains("--array=0,2 ", ToolRun.Of(submit).AssertDone().Output, StringComparison.Ordinal);

        ToolProcess.Run("sh", [Script("merge.sh")]).AssertDone();
        Assert.DoesNotContain("--array", ToolRun.Of(submit).AssertDone().Output, StringComparison.Ordinal);
        Assert.Equal([9000, 9000], _sweep.Totals().Select(total => total.Shots));
    }

    [LinuxFact(SlurmCluster.Probe, SlurmCluster.Needs)]
    [Trait("Category", "EndToEnd")]
    public void SlurmCollectsTheShardsAndDrawsThePlot()
    {
        using SlurmCluster cluster = new();

        ToolRun submitted = cluster.Run("dotnet", [ToolProcess.Assembly, .. SlurmSweep()]);
        cluster.Drain();

        Assert.StartsWith("collect ", submitted.Output, StringComparison.Ordinal);
        Assert.Equal([9000, 9000], _sweep.Totals().Select(total => total.Shots));
        Assert.Contains("shard 2/3 shots\"\":3000", File.ReadAllText(_sweep.Stats), StringComparison.Ordinal);
        Assert.StartsWith("<svg", File.ReadAllText(_sweep.Path("plot.svg")), StringComparison.Ordinal);
    }

    private string[] SlurmSweep() =>
    [
        "collect", "--dems", _sweep.Dem(0.1), _sweep.Dem(0.2), "--decoders", "matching", "--max_shots", "9000",
        "--shards", "3", "--out_dir", _sweep.Path("it's a job"), "--out", _sweep.Stats,
        "--plot", _sweep.Path("plot.svg"),
    ];
}
