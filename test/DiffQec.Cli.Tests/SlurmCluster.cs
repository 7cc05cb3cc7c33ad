namespace DiffQec.Cli.Tests;

/// <summary>A real Slurm cluster of this one machine, until it is disposed.</summary>
internal sealed class SlurmCluster : IDisposable
{
    public const string Probe = """[ "$(id -u)" = 0 ] && [ -x /usr/sbin/slurmctld ]""";
    public const string Needs = "root, and the Slurm that test/slurm/install installs";

    // The cluster lasts until its input closes, which it also does if this process dies.
    private readonly ToolProcess _daemons = new(
        Checkout.Path("test", "slurm", "with-slurm"), ["sh", "-c", """echo "$SLURM_CONF"; cat"""]);

    public SlurmCluster() =>
        Configuration = _daemons.Output.ReadLine() ?? throw new InvalidOperationException(_daemons.Finish().Error);

    public string Configuration { get; }

    public ToolRun Run(string program, params string[] arguments) =>
        ToolProcess.Run(program, arguments, ("SLURM_CONF", Configuration)).AssertDone();

    public void Drain() =>
        ToolProcess.WaitUntil(() => Run("squeue", "--noheader").Bytes.Length == 0, pollMilliseconds: 300);

    public void Dispose()
    {
        _daemons.Finish();
        _daemons.Dispose();
    }
}
