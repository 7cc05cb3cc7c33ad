namespace Microsoft.ML.DiffQec;

/// <summary>
/// The files of one experiment's shots. Making it checks that they exist and have a format, and opens neither.
/// </summary>
internal sealed class ShotFiles
{
    private readonly ShotFile _events;
    private readonly ShotFile? _labels;
    private readonly bool _appended;

    public ShotFiles(
        string eventsPath, ShotFormat? eventsFormat, string? labelsPath, ShotFormat? labelsFormat, bool appended)
    {
        ArgumentException.ThrowIfNullOrEmpty(eventsPath);
        _events = Find(eventsPath, eventsFormat, nameof(eventsFormat));
        _labels = labelsPath is null ? null : Find(labelsPath, labelsFormat, nameof(labelsFormat));
        _appended = appended;
    }

    public ShotDataView CreateView(int detectorCount, int observableCount, DetectorErrorModel? noise)
    {
        int labelCount = _appended || _labels is not null ? observableCount : 0;
        return new ShotDataView(
            detectorCount, labelCount, noise, rowCount: null, () => Open(detectorCount, labelCount));
    }

    public static ShotFile Find(string path, ShotFormat? format, string formatArgument)
    {
        if (!File.Exists(path))
        {
            throw new FileNotFoundException(
                Directory.Exists(path)
                    ? $"Expected a file of shots, but '{path}' is a folder."
                    : $"Could not find the file of shots '{path}'.",
                path);
        }

        // The full path keeps a lazy view on its file when the current directory changes.
        return new ShotFile(path, Path.GetFullPath(path), ShotFormats.Of(path, format, formatArgument));
    }

    private ShotStream Open(int detectorCount, int labelCount)
    {
        FileStream events = TextInput.OpenFile(_events.FullPath);
        try
        {
            FileStream? labels = _labels is null ? null : TextInput.OpenFile(_labels.FullPath);
            var reader = ShotReader.Open(
                events, _events.Name, _events.Format, detectorCount, labelCount, _appended,
                labels, _labels?.Name, _labels?.Format ?? default);
            return new ShotStream(reader.Read, reader);
        }
        catch
        {
            events.Dispose();
            throw;
        }
    }

    internal sealed record ShotFile(string Name, string FullPath, ShotFormat Format);
}
