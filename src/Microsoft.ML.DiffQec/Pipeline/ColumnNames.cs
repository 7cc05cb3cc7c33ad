namespace Microsoft.ML.DiffQec;

/// <summary>The default names of the input columns, and the fixed names of the output columns.</summary>
internal static class ColumnNames
{
    public const string Syndrome = "Syndrome";
    public const string Label = "Label";
    public const string Measurements = "Measurements";
    public const string Priors = "Priors";
    public const string PredictedLabel = "PredictedLabel";
    public const string Probability = "Probability";
    public const string Score = "Score";
    public const string Confidence = "Confidence";
}
