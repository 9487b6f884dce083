import { Typing, type Row } from '#core';
import type { Storage } from '#storage';
import type { FileLayout } from './layout.js';
import { savePiece, type Piece } from './pieces.js';

/** Writes changes as a piece of NDJSON. The types apply to their rows, old and new. */
export function writeChangeLines(scratch: Storage, records: readonly object[], { types }: FileLayout): Promise<Piece> {
  const typing = new Typing(types);
  const rowsJson = (rows: unknown): string =>
    Array.isArray(rows) ? `[${rows.map(rowsJson).join(',')}]` : typing.json(rows as Row);
  const typedLine = (record: object): string => {
    // `row` repeats the first of `rows`, whose misfits must not count twice.
    const rowTyping = 'rows' in record ? new Typing(types) : typing;
    const members = Object.entries(record).flatMap(([name, value]: [string, unknown]) => {
      if (value === undefined) return [];
      if (name === 'row') return `"row":${rowTyping.json(value as Row)}`;
      const hasRows = value !== null && (name === 'rows' || name === 'previous');
      return `${JSON.stringify(name)}:${hasRows ? rowsJson(value) : JSON.stringify(value)}`;
    });
    return `{${members.join(',')}}`;
  };
  const lines = records.map((record) => `${types.length > 0 ? typedLine(record) : JSON.stringify(record)}\n`);
  return savePiece(scratch, lines.join(''), { rows: records.length, misfits: typing.misfits });
}
