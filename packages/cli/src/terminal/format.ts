import type { ChangeCounts } from '#core';

export function cellText(cell: unknown): string {
  return typeof cell === 'string' ? cell : cell === null || cell === undefined ? '' : JSON.stringify(cell);
}

/** Control characters in someone's data would be commands to a terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Drawn as Spark's `show` draws it, since people's scripts read that. */
export function table(header: readonly string[], rows: readonly (readonly unknown[])[]): string[] {
  const cells = [header, ...rows].map((row) => row.map((cell) => printable(cellText(cell))));
  const widths = header.map((_, i) => cells.reduce((width, row) => Math.max(width, row[i].length), 0));
  const numeric = header.map((_, i) => rows.every((row) => typeof row[i] === 'number'));
  const rule = `+${widths.map((width) => '-'.repeat(width)).join('+')}+`;
  const [head, ...body] = cells.map(
    (row) => `|${row.map((cell, i) => (numeric[i] ? cell.padStart(widths[i]) : cell.padEnd(widths[i]))).join('|')}|`,
  );
  return [rule, head, rule, ...body, rule];
}

export function changeLines(
  { inserts, updates, deletes }: ChangeCounts,
  changedColumns: Readonly<Record<string, number>> = {},
): string[] {
  const columns = Object.entries(changedColumns)
    .sort(([, a], [, b]) => b - a)
    .map(([name, count]) => `${printable(name)} (${count})`);
  return [
    `Insertions: ${inserts}`,
    `Deletions: ${deletes}`,
    `Updates: ${updates}`,
    ...(columns.length > 0 ? [`Changed columns: ${columns.join(', ')}`] : []),
  ];
}
