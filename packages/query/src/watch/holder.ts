import {
  findName,
  keyText,
  mapRows,
  meaningOf,
  positionOf,
  presentationOf,
  type Group,
  type Position,
  type Row,
  type Shape,
} from '#core';
import { labelOf, placeOf } from '#core/display';
import { identitiesOf } from '../changes/holders.js';
import { lookReader } from '../changes/looks.js';

/** What a key holds at some time, as plain values. */
export interface Holder {
  readonly key: string;
  /** One, unless the key repeats. */
  readonly rows: readonly Row[];
  /** As people read it, such as `3 bis Rue du Phare, Kerbalise (29900)`. */
  readonly label: string;
  readonly id: string | null;
  readonly position: Position | null;
  /** What it can be known by under another key, from the surest. */
  readonly marks: readonly string[];
}

/** A row's label and place, as people read them. */
export function labelReader(shape: Shape): (row: Row) => string {
  const presentation = presentationOf(shape);
  return (row) => [labelOf(row, presentation), placeOf(row, presentation)].filter(Boolean).join(', ');
}

export const isIdentityMark = (mark: string): boolean => mark.startsWith('id ');
export const isLookMark = (mark: string): boolean => mark.startsWith('look ');

/**
 * Rows are marked as `changes` pairs them: by identity, then by look. Across a change of key, `keys` has the new key's
 * columns and then the old one's, which come first, and looks do not count.
 */
export function markReader(shape: Shape, keys: readonly (readonly string[])[]): (group: Group) => string[] {
  const [meaning, lookOf] = [meaningOf(shape.settings), lookReader(shape)];
  return (group) => {
    const { table, start } = group;
    const ofKeys = keys.flatMap((names, i) => {
      const values = names.every((name) => findName(table.names, name) !== undefined) ? table.values(start, names) : [];
      return values.some((value) => value !== null) ? `key${i} ${JSON.stringify(values)}` : [];
    });
    const look = keys.length === 0 ? lookOf(table, start) : null;
    return [
      ...ofKeys,
      ...identitiesOf(meaning, group).map((id) => `id ${id}`),
      ...(look === null ? [] : [`look ${look}`]),
    ];
  };
}

export function holderReader(shape: Shape, keys: readonly (readonly string[])[]): (group: Group) => Holder {
  const [meaning, marksOf, labelOfRow] = [meaningOf(shape.settings), markReader(shape, keys), labelReader(shape)];
  return (group) => {
    const rows = mapRows(group, (table, row) => table.row(row));
    return {
      key: keyText(group.key, shape.settings.key.length),
      rows,
      label: labelOfRow(rows[0]),
      id: identitiesOf(meaning, group).at(0) ?? null,
      position: positionOf(meaning, group.table, group.start),
      marks: marksOf(group),
    };
  };
}
