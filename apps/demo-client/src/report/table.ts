export function formatTable(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? [];
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

/** Drops columns from the right until the table fits. The first two stay, and the first is shortened if need be. */
export function fitTable(rows: readonly (readonly string[])[], width: number): string[] {
  const lines = formatTable(rows);
  const excess = Math.max(...lines.map(({ length }) => length)) - width;
  if (excess <= 0) return lines;
  if ((rows[0]?.length ?? 0) > 2)
    return fitTable(
      rows.map((row) => row.slice(0, -1)),
      width,
    );
  const room = Math.max(2, Math.max(...rows.map(([name = '']) => name.length)) - excess);
  return formatTable(rows.map(([name = '', ...rest]) => [shorten(name, room), ...rest]));
}

/** Keeps both ends, since servers differ as often in their first letters as in their ports. */
function shorten(name: string, length: number): string {
  if (name.length <= length) return name;
  const tailLength = Math.floor(length / 2);
  return `${name.slice(0, length - tailLength - 1)}…${name.slice(-tailLength)}`;
}
