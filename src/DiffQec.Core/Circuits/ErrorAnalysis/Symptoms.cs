using System.Globalization;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// What a fault flips, as one ascending list: its detectors, then its observables offset by
/// <see cref="FirstObservable"/>.
/// </summary>
internal static class Symptoms
{
    public const int FirstObservable = ErrorModelLimits.FoldedDetectors;

    public static int DetectorCount(ReadOnlySpan<int> symptoms)
    {
        int count = symptoms.Length;
        while (count > 0 && symptoms[count - 1] >= FirstObservable)
        {
            count--;
        }

        return count;
    }

    /// <summary>Writes the symptoms that just one of two lists has, and gives their number.</summary>
    public static int Combine(ReadOnlySpan<int> first, ReadOnlySpan<int> second, Span<int> result)
    {
        (int left, int right, int count) = (0, 0, 0);
        while (left < first.Length || right < second.Length)
        {
            int fromFirst = left < first.Length ? first[left] : int.MaxValue;
            int fromSecond = right < second.Length ? second[right] : int.MaxValue;
            if (fromFirst != fromSecond)
            {
                result[count++] = Math.Min(fromFirst, fromSecond);
            }

            left += fromFirst <= fromSecond ? 1 : 0;
            right += fromSecond <= fromFirst ? 1 : 0;
        }

        return count;
    }

    /// <summary>A copy with an offset added to each detector.</summary>
    public static int[] Moved(int[] symptoms, int offset) =>
        Array.ConvertAll(symptoms, symptom => symptom < FirstObservable ? symptom + offset : symptom);

    public static string Name(int symptom) => symptom < FirstObservable
        ? string.Create(CultureInfo.InvariantCulture, $"D{symptom}")
        : string.Create(CultureInfo.InvariantCulture, $"L{symptom - FirstObservable}");
}
