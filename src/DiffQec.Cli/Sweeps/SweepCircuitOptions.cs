using System.CommandLine;
using System.Globalization;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>The flags that give a sweep its experiments: files, and surface codes that it generates.</summary>
internal sealed class SweepCircuitOptions(Verb verb)
{
    private readonly InputFilesOption _circuits = verb.Declare(
        new InputFilesOption("--circuits", "Stim circuits.") { Aliases = { "--circuit" } });
    private readonly InputFilesOption _dems = verb.Declare(
        new InputFilesOption("--dems", "Detector error models.") { Aliases = { "--dem" } });
    private readonly Option<string?> _metadata = verb.Declare(new Option<string?>("--metadata_func")
    {
        Description = "auto: a file's name must be like d=5,p=0.001.stim, and gives its metadata. By default such a "
            + "name does so too, and another gives the key path.",
        HelpName = "auto",
    });

    private readonly NumberListOption<int> _distances = verb.Declare(new NumberListOption<int>(
        "--distances", "Generates a surface-code memory of each distance, at each strength below.", 2, 1000));
    private readonly NumberListOption<double> _si1000 = verb.Declare(
        new NumberListOption<double>("--si1000", "Strengths of SI1000 noise.", 0, 0.1));
    private readonly NumberListOption<double> _uniform = verb.Declare(
        new NumberListOption<double>("--uniform", "Strengths of all four noises of Stim's generator.", 0, 0.5));
    private readonly NumberListOption<double> _capacity = verb.Declare(new NumberListOption<double>(
        "--code_capacity", "Strengths of depolarization of the data alone, in one round.", 0, 0.75));
    private readonly NumberOption<int> _rounds = verb.Declare(
        new NumberOption<int>("--rounds", "The rounds under circuit noise. The default is the distance.", 1));

    public List<SweepCircuit> Read(VerbCall call)
    {
        Option? strengths = ((Option[])[_si1000, _uniform, _capacity]).FirstOrDefault(call.Has);
        string? fault =
            call.Get(_metadata) is not (null or "auto" or "sinter.comma_separated_key_values(path)")
                ? $"--metadata_func expects auto, since no Python is run, but got '{call.Get(_metadata)}'."
            : strengths is not null && !call.Has(_distances) ? $"{strengths.Name} needs --distances."
            : strengths is null && call.Has(_distances) ? "--distances needs --si1000, --uniform or --code_capacity."
            : call.Has(_rounds) && !call.Has(_si1000) && !call.Has(_uniform) ? "--rounds needs --si1000 or --uniform."
            : strengths is null && !call.Has(_circuits) && !call.Has(_dems)
                ? "collect needs experiments: give --circuits, --dems or --distances."
            : null;
        return fault is not null ? throw new UsageException(fault) :
        [
            .. Files(call, _circuits, path => StimCircuit.Load(path).ToErrorModel()),
            .. Files(call, _dems, DetectorErrorModel.Load),
            .. Generated(call, _si1000, (d, r, p) => StimCircuit.Si1000SurfaceCodeMemory(d, r, p)),
            .. Generated(call, _uniform, (d, r, p) => StimCircuit.SurfaceCodeMemory(d, r, CircuitNoise.Uniform(p))),
            .. Generated(call, _capacity, (d, _, p) => StimCircuit.CodeCapacity(d, p)),
        ];
    }

    private IEnumerable<SweepCircuit> Files(
        VerbCall call, InputFilesOption flag, Func<string, DetectorErrorModel> load)
    {
        foreach (string path in call.Get(flag) ?? [])
        {
            if (VerbCall.IsStandard(path) || new FileInfo(path) is { LinkTarget: null, Length: 0 })
            {
                throw new UsageException($"{flag.Name}: '{path}' is empty or a pipe. A sweep reads each file twice.");
            }

            // The folder is left out, so that a sweep resumes from anywhere.
            string name = Path.GetFileName(path);
            Dictionary<string, object> metadata = SweepCircuit.KeysOf(path) ?? (call.Has(_metadata)
                ? throw new UsageException($"--metadata_func: expected a name like d=5,p=0.001.stim but got '{name}'.")
                : new() { ["path"] = name });
            yield return new(name, metadata, () => load(path));
        }
    }

    private IEnumerable<SweepCircuit> Generated(
        VerbCall call, NumberListOption<double> flag, Func<int, int, double, StimCircuit> generate) =>
        from d in call.Get(_distances) ?? []
        from p in call.Get(flag) ?? []
        let r = flag == _capacity ? 1 : call.Get(_rounds) ?? d
        let noise = flag.Name.TrimStart('-')
        select new SweepCircuit(
            string.Create(CultureInfo.InvariantCulture, $"d={d},r={r},p={p},noise={noise}"),
            new() { ["d"] = d, ["r"] = r, ["p"] = p, ["noise"] = noise },
            () => generate(d, r, p).ToErrorModel());
}
