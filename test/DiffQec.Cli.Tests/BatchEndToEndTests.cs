using System.Globalization;
using Xunit.Abstractions;

namespace DiffQec.Cli.Tests;

/// <summary>Batch jobs as real processes. DIFFQEC_BATCH_SHOTS sets the size of the job.</summary>
[Trait("Category", "EndToEnd")]
[Collection(TrainedModelFixture.Collection)]
public sealed class BatchEndToEndTests : IDisposable
{
    private const int Shards = 4;

    private static readonly int Shots = int.Parse(
        Environment.GetEnvironmentVariable("DIFFQEC_BATCH_SHOTS") ?? "400000", CultureInfo.InvariantCulture);

    private readonly SampledExperiment _experiment = new(SampledExperiment.Repetition(), Shots);
    private readonly ITestOutputHelper _log;
    private readonly string[] _job;
    private readonly byte[] _expected;

    public BatchEndToEndTests(TrainedModelFixture trained, ITestOutputHelper log)
    {
        _log = log;
        _job = ["--model", trained.Path, "--in", _experiment.Events];
        _expected = ToolRun.Of(["predict", .. _job]).AssertDone().Bytes;
    }

    public void Dispose() => _experiment.Dispose();

    [Fact]
    public void ShardsThatAreKilledAndRunAgainMergeToWhatPredictGives()
    {
        string parts = _experiment.Path("parts");
        var random = new Random(1);
        string[] Score(int shard) =>
            ["score", .. _job, "--out_dir", parts, "--shard", $"{shard}/{Shards}", "--threads", "1"];
        for (int shard = 0; shard < Shards; shard++)
        {
            int partsBeforeKill = random.Next(1, 16);
            using var tool = ToolProcess.Start(Score(shard));
            ToolProcess.WaitUntil(
                () => tool.HasExited || CountParts(parts, shard) >= partsBeforeKill, pollMilliseconds: 2);
        }

        ToolRun.Of("merge", "--in_dir", parts).AssertRefused("is missing");
        for (int shard = 0; shard < Shards; shard++)
        {
            string report = ToolRun.Of(Score(shard)).AssertDone().Error;
            _log.WriteLine(report);
            Assert.Contains("were done before", report, StringComparison.Ordinal);
        }

        Assert.True(_expected.AsSpan().SequenceEqual(ToolRun.Of("merge", "--in_dir", parts).AssertDone().Bytes));
        Assert.Empty(Directory.GetFiles(parts, ".*", SearchOption.AllDirectories));
    }

    [LinuxFact("unshare --map-root-user --mount mount -t tmpfs tmpfs /tmp", "the right to mount a private tmpfs")]
    public void AFullDiskGivesAClearErrorAndLosesNoFinishedPart()
    {
        string disk = Directory.CreateDirectory(_experiment.Path("disk")).FullName;
        string script = $"""
            set -e; disk=$1; shift
            mount -t tmpfs -o size={Shots / 2} tmpfs "$disk"
            diffqec score "$@" --out_dir "$disk/parts" || echo "score ended with $?" >&2
            sha256sum "$disk"/parts/*/*.part >"$disk.sums"
            mount -o remount,size={2 * Shots} "$disk"
            diffqec score "$@" --out_dir "$disk/parts"
            sha256sum --check --quiet "$disk.sums" >&2
            diffqec merge --in_dir "$disk/parts" --out "$disk/out.01" ||
                echo "merge ended with $? and left $(ls -A "$disk")." >&2
            diffqec merge --in_dir "$disk/parts"
            """;

        ToolRun run = ToolProcess.Run(
            "unshare", ["--map-root-user", "--mount", "sh", .. ToolProcess.ShellArguments(script, [disk, .. _job])]);

        _log.WriteLine(run.Error);
        Assert.Matches(
            "(?s)No space left on device. The finished parts are kept.*score ended with 1.*were done before.*disk: "
                + "No space left.*merge ended with 1 and left parts\\.",
            run.AssertDone().Error);
        Assert.True(_expected.AsSpan().SequenceEqual(run.Bytes));
    }

    [LinuxFact(SlurmCluster.Probe, SlurmCluster.Needs)]
    public void ASlurmArrayWithACancelledTaskIsFinishedBySubmittingAgain()
    {
        string folder = Directory.CreateDirectory(_experiment.Path("it's a \"job\" $HOME %j")).FullName;
        (string parts, string output) = (Path.Combine(folder, "parts"), Path.Combine(folder, "out.01"));
        string[] submit =
            [ToolProcess.Assembly, "submit", .. _job, "--out_dir", parts, "--out", output, "--shards", $"{Shards}"];

        using SlurmCluster cluster = new();

        // The last task waits for a free processor, so it cannot be finished when the first has only begun.
        string array = cluster.Run("dotnet", submit).Output.Split()[1];
        ToolProcess.WaitUntil(() => CountParts(parts, 0) > 0 || File.Exists(Path.Combine(parts, "merge.log")));
        cluster.Run("scancel", $"{array}_0", $"{array}_{Shards - 1}");
        cluster.Drain();
        Assert.False(File.Exists(output));
        Assert.Contains(
            $"{Shards - 1}/{Shards} again",
            File.ReadAllText(Path.Combine(parts, "merge.log")),
            StringComparison.Ordinal);

        // This time the tasks wait for a job that is held, and the merge must wait for them and not for that.
        string gate =
            cluster.Run("sbatch", "--parsable", "--hold", "--output=/dev/null", "--wrap=true").Output.Trim();
        ToolProcess.Run("dotnet", [.. submit[..^1], "1002"], ("SLURM_CONF", cluster.Configuration))
            .AssertRefused("MaxArraySize", "1001 tasks");
        ToolRun again =
            cluster.Run("dotnet", [.. submit, $"--sbatch=--dependency=afterok:{gate}", "--max_running=1"]);
        Assert.Matches("Submitted [12] of 4 shards", again.Error);
        string[] ids = again.Output.Split();
        Assert.Matches(
            $"(?s)ArrayTaskThrottle=1 .*Dependency=afterok:{gate}",
            cluster.Run("scontrol", "show", "job", ids[1]).Output);
        Assert.Contains(
            $"Dependency=afterany:{ids[1]}",
            cluster.Run("scontrol", "show", "job", ids[3]).Output,
            StringComparison.Ordinal);
        cluster.Run("scontrol", "release", gate);
        cluster.Drain();
        _log.WriteLine(string.Join(
            '\n',
            Directory.GetFiles(parts, "*.log")
                .Order()
                .Select(path => $"{Path.GetFileName(path)}:\n{File.ReadAllText(path)}")));
        Assert.True(_expected.AsSpan().SequenceEqual(File.ReadAllBytes(output)));
    }

    private static int CountParts(string parts, int shard) =>
        PartFile.ShardFolder(parts, shard, Shards) is var folder && Directory.Exists(folder)
            ? Directory.GetFiles(folder, "*.part").Length
            : 0;
}
