namespace Microsoft.ML.DiffQec;

/// <summary>
/// The probabilities, in one shot, of a solver's variables. Each is a parity of errors, such as an edge. Immutable.
/// </summary>
internal sealed class VaryingParities
{
    // As good as impossible, and still a weight that sums do not overflow with.
    private const double Least = 1e-12;

    private readonly VaryingErrors _varying;
    private readonly IndexLists _faults;
    private readonly double[] _others;

    private VaryingParities(VaryingErrors varying, Func<int, int[]> variablesOf, Func<int, double> probabilityOf)
    {
        _varying = varying;
        int[][] ofFaults = Array.ConvertAll(varying.Errors, error => error < 0 ? [] : variablesOf(error));
        Variables = [.. ofFaults.SelectMany(variables => variables).Distinct().Order()];
        IndexLists.Builder places = new();
        Array.ForEach(ofFaults, own => places.Add(Array.ConvertAll(own, at => Array.BinarySearch(Variables, at))));
        (_faults, _others) = (places.Build().Transpose(Variables.Length), new double[Variables.Length]);
        for (int place = 0; place < Variables.Length; place++)
        {
            double usual = 0;
            foreach (int fault in _faults[place])
            {
                usual = Parity.EitherAlone(usual, Math.Min(varying.Usual[fault], 1 - varying.Usual[fault]));
            }

            // Refitting may have left less than the faults alone usually give.
            double all = probabilityOf(Variables[place]);
            _others[place] = Math.Clamp((Math.Min(all, 1 - all) - usual) / Math.Max(1 - (2 * usual), 1e-300), 0, 0.5);
        }
    }

    /// <summary>The variables that vary, ascending.</summary>
    public int[] Variables { get; }

    /// <summary>Gives null if no error of the model varies.</summary>
    /// <param name="model">The model.</param>
    /// <param name="variablesOf">The variables that an error toggles.</param>
    /// <param name="probabilityOf">A variable's probability under the model.</param>
    public static VaryingParities? Of(
        DetectorErrorModel model, Func<int, int[]> variablesOf, Func<int, double> probabilityOf) =>
        model.Varying is { } varying ? new(varying, variablesOf, probabilityOf) : null;

    /// <summary>For the model's own errors.</summary>
    public static VaryingParities? OfErrors(DetectorErrorModel model) =>
        Of(model, error => [error], error => model.Probabilities[error]);

    /// <summary>The probabilities of all variables, were no fault that varies ever to fire.</summary>
    public double[] Without(double[] probabilities)
    {
        double[] others = [.. probabilities];
        for (int place = 0; place < Variables.Length; place++)
        {
            others[Variables[place]] = _others[place];
        }

        return others;
    }

    /// <summary>The odds of a variable, at most one; or NaN where they are the model's.</summary>
    /// <param name="place">Its place in <see cref="Variables"/>.</param>
    /// <param name="values">The shot's values, or none.</param>
    public float Odds(int place, ReadOnlySpan<float> values)
    {
        (double probability, bool isUsual) = (_others[place], true);
        foreach (int fault in values.IsEmpty ? [] : _faults[place])
        {
            probability = Parity.EitherAlone(probability, _varying.Doubt(values[fault]));
            isUsual = isUsual && _varying.IsUsual(fault, values[fault]);
        }

        return isUsual ? float.NaN : (float)(Math.Max(probability, Least) / (1 - probability));
    }

    /// <summary>Sets the log-odds of each variable that varies and has room, or with a sign of -1 its weight.</summary>
    public void Write(ReadOnlySpan<float> values, ReadOnlySpan<float> usual, Span<float> logs, float sign)
    {
        for (int place = 0; place < Variables.Length && Variables[place] < logs.Length; place++)
        {
            float odds = Odds(place, values);
            logs[Variables[place]] = float.IsNaN(odds) ? usual[Variables[place]] : sign * MathF.Log(odds);
        }
    }
}
