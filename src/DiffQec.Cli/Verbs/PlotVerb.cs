using System.CommandLine;
using Microsoft.ML.DiffQec;

namespace DiffQec.Cli;

/// <summary>Draws a threshold plot from sinter's CSV.</summary>
internal sealed class PlotVerb : Verb
{
    private readonly InputFilesOption _in = new(
        "--in", "CSV files of collect or sinter. The default is standard input.");
    private readonly OutputFileOption _out = new("--out", "The SVG file. The default is standard output.");
    private readonly Option<string?> _x = Text("--x_func", "KEY", "The metadata on the x axis. The default is m.p.");
    private readonly Option<string?> _group = Text(
        "--group_func", "KEY", "The metadata of the curves, and of the second panel's x axis. The default is m.d.");
    private readonly Option<string?> _rounds = Text(
        "--failure_units_per_shot_func", "KEY", "The rounds of a shot. The default is m.r; 1 plots errors per shot.");
    private readonly Option<string?> _values = Text(
        "--failure_values_func", "KEY", "The observables, which fail independently. The default is 1.");
    private readonly Option<string?> _filter = Text(
        "--filter_func", "TEST", "The rows to keep, such as \"m.p < 0.005 and decoder == 'diffqec'\".");
    private readonly Option<string?> _title = Text("--title", "TEXT", "The title of the first panel.");

    public PlotVerb()
        : base("plot", "Draw logical error against noise and against distance, from sinter's CSV.") =>
        DeclareAll(_in, _out, _x, _group, _rounds, _values, _filter, _title);

    public override void Run(VerbCall call)
    {
        string? Key(Option<string?> flag) => call.Get(flag) is not { } text ? null
            : flag == _group ? MetadataQuery.MentionedKey(flag.Name, text)
            : flag != _x && MetadataQuery.Parse(text) is not null ? text
            : MetadataQuery.Key(flag.Name, text);
        ThresholdPlot.CheckName(_out.Name, call.Get(_out));
        PlotKeys keys = new(Key(_x), Key(_group), Key(_rounds), Key(_values));
        Predicate<SinterRow> keeps =
            call.Get(_filter) is { } test ? MetadataQuery.Filter(_filter.Name, test) : _ => true;
        IEnumerable<SinterRow> rows =
            SinterFile.ReadOnly(call, call.Has(_in) ? call.Get(_in)! : ["-"]).SelectMany(file => file);
        ThresholdPlot plot = new(rows.Where(row => keeps(row)), keys, call.Get(_title));
        plot.Save(call.CreateOutput(call.Get(_out)));
        plot.Factors.ForEach(fit => call.Log($"{fit.Curve}: Λ = {fit.Factor.Show("0.00")}"));
    }

    private static Option<string?> Text(string name, string helpName, string description) =>
        new(name) { Description = description, HelpName = helpName };
}
