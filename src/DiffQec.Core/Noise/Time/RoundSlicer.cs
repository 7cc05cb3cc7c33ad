namespace Microsoft.ML.DiffQec;

/// <summary>Cuts runs of rounds out of a model, each as a model of its own. Immutable.</summary>
internal sealed class RoundSlicer
{
    private readonly DetectorErrorModel _model;
    private readonly int[] _cuts;
    private readonly IndexLists _errorsOfRounds;
    private readonly ILookup<int, int>? _faultsOfErrors;

    /// <summary>The most rounds by which an error's last detector follows its first.</summary>
    private readonly int _longest;

    /// <param name="model">The model.</param>
    /// <param name="cuts">The first detector of each round, and then the detector count.</param>
    public RoundSlicer(DetectorErrorModel model, int[] cuts)
    {
        (_model, _cuts) = (model, cuts);
        IndexLists.Builder rounds = new();
        for (int error = 0; error < model.ErrorCount; error++)
        {
            // An error that no detector sees goes with the first round.
            (int first, int last) = Span(model, error);
            rounds.Add([first <= last ? RoundOf(first) : 0]);
            _longest = Math.Max(_longest, first <= last ? RoundOf(last) - RoundOf(first) : 0);
            foreach (int part in model.Parts[error])
            {
                if (model.PartDetectors[part] is [int from, .., int to] && RoundOf(to) - RoundOf(from) > Reach.Rounds)
                {
                    Reach = (RoundOf(to) - RoundOf(from), error);
                }
            }
        }

        _errorsOfRounds = rounds.Build().Transpose(cuts.Length - 1);
        _faultsOfErrors = model.Varying?.Errors.Index().ToLookup(fault => fault.Item, fault => fault.Index);
    }

    /// <summary>The most rounds that lie between the ends of one part of an error, and that error.</summary>
    public (int Rounds, int Error) Reach { get; }

    /// <summary>The first and last detector of all an error's parts. Without any, the first is the larger.</summary>
    public static (int First, int Last) Span(DetectorErrorModel model, int error)
    {
        (int first, int last) = (int.MaxValue, 0);
        foreach (int part in model.Parts[error])
        {
            foreach (int detector in model.PartDetectors[part])
            {
                (first, last) = (Math.Min(first, detector), Math.Max(last, detector));
            }
        }

        return (first, last);
    }

    public int RoundOf(int detector) => Array.BinarySearch(_cuts, detector) is int at && at < 0 ? ~at - 1 : at;

    /// <summary>The model of some rounds. An error that reaches out of them keeps the parts that lie inside.</summary>
    /// <param name="first">The first round.</param>
    /// <param name="end">The round after the last.</param>
    /// <param name="isOpen">Whether a part that crosses either end is kept too, with the detectors inside.</param>
    public DetectorErrorModel Cut(int first, int end, bool isOpen = false)
    {
        (int start, int count) = (_cuts[first], _cuts[end] - _cuts[first]);
        ErrorModelBuilder builder = new(_model.Name);
        builder.DeclareDetector(count - 1);
        builder.DeclareObservable(_model.ObservableCount - 1);
        (List<int> inside, List<(int Fault, int Error)> faults) = ([], []);
        foreach (int error in _errorsOfRounds.Items.AsSpan(
            _errorsOfRounds.Starts[Math.Max(0, first - _longest)].._errorsOfRounds.Starts[end]))
        {
            bool isKept = false;
            foreach (int part in _model.Parts[error])
            {
                inside.Clear();
                foreach (int detector in _model.PartDetectors[part])
                {
                    if ((uint)(detector - start) < (uint)count)
                    {
                        inside.Add(detector - start);
                    }
                }

                int whole = _model.PartDetectors[part].Length;
                if (inside.Count > 0 ? isOpen || inside.Count == whole : whole == 0 && Holds(error, start, count))
                {
                    isKept = true;
                    builder.AddPart(
                        System.Runtime.InteropServices.CollectionsMarshal.AsSpan(inside), _model.PartObservables[part]);
                }
            }

            if (isKept)
            {
                foreach (int fault in _faultsOfErrors?[error] ?? [])
                {
                    faults.Add((fault, builder.ErrorCount));
                }

                builder.EndError(_model.Probabilities[error], _model.Effects.Lines[error]);
            }
        }

        DetectorErrorModel cut = builder.Build();
        return faults.Count == 0 ? cut : cut.WithVarying(_model.Varying!.Slice(faults), cut.Probabilities);
    }

    private bool Holds(int error, int start, int count) =>
        Span(_model, error) is (int first, int last) && (uint)((first <= last ? first : 0) - start) < (uint)count;
}
