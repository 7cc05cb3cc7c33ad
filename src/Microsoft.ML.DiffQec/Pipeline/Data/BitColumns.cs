using Microsoft.ML.Data;

namespace Microsoft.ML.DiffQec;

/// <summary>
/// What a column of bits may look like. As in ML.NET's own stages, a mismatch is an
/// <see cref="ArgumentOutOfRangeException"/>.
/// </summary>
internal static class BitColumns
{
    public static DataViewSchema.Column FindSyndrome(DataViewSchema schema, string name)
    {
        CheckSyndrome(MLNetInternals.ShapeOf(schema), name);
        return schema[name];
    }

    public static SchemaShape.Column CheckSyndrome(SchemaShape schema, string name) =>
        Check(schema, name, "syndrome", allowScalar: false);

    public static SchemaShape.Column CheckLabel(SchemaShape schema, string name) =>
        Check(schema, name, "label", allowScalar: true);

    /// <summary>The bits in each row: 1 for a scalar, and 0 where the length varies.</summary>
    public static int LengthOf(DataViewSchema.Column column) =>
        column.Type is VectorDataViewType vector ? vector.Size : 1;

    public static SchemaShape.Column Check(SchemaShape inputSchema, string name, string role, bool allowScalar)
    {
        SchemaShape.Column column = inputSchema.FirstOrDefault(column => column.Name == name);
        if (column.Name is null)
        {
            string names = string.Join(", ", inputSchema.Select(column => $"'{column.Name}'").DefaultIfEmpty("none"));
            throw new ArgumentOutOfRangeException(
                nameof(inputSchema), $"Could not find the {role} column '{name}'. The columns are: {names}.");
        }

        bool isScalar = column.Kind == SchemaShape.Column.VectorKind.Scalar;
        Type item = column.ItemType.RawType;
        if (column.IsKey
            || (isScalar && !allowScalar)
            || (item != typeof(bool) && item != typeof(byte) && item != typeof(float)))
        {
            string expected = allowScalar
                ? "Boolean, Byte or Single, or a vector of one of them"
                : "a vector of Boolean, Byte or Single";
            string found = (isScalar ? "a scalar " : "a vector of ") + (column.IsKey ? "key" : item.Name);
            throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                $"Schema mismatch for the {role} column '{name}': expected {expected}, got {found}. "
                    + "Concatenate and ConvertType can make one.");
        }

        return column;
    }
}
