// Which convention a file follows: a cell that only one can read tells how to read those that both can.
import { BaliseError, type Finding } from '#core';
import type { InputOptions } from '../jobs.js';
import { readingsOf, type CellType, type Convention, type DateOrder } from './spellings.js';

export interface UsualDates {
  /** The order of dates in the data's country, for a file whose own dates do not tell. Without it, such a file is refused. */
  readonly usualDates?: DateOrder;
}

/** What a column's cells show, with an example of each thing. */
export interface Evidence {
  /** A cell that only this convention reads. */
  proofs: Partial<Record<Convention, string>>;
  /** A cell that two conventions read differently. */
  ambiguous?: string;
  unreadable?: string;
}

/** Those under which a column's cells are read, in the order in which they are tried. */
export type Choice = readonly Convention[];

export function isDated(type: CellType): boolean {
  return type === 'date' || type === 'timestamp';
}

function conventionsOf(type: CellType): Choice {
  return isDated(type) ? ['day-first', 'month-first'] : ['point', 'comma'];
}

export function weigh(evidence: Evidence, cell: string, type: CellType): void {
  const readings = readingsOf(cell, type);
  const able = conventionsOf(type).filter((convention) => readings[convention] !== undefined);
  if (able.length === 0) evidence.unreadable ??= cell;
  else if (able.length === 1) evidence.proofs[able[0]] ??= cell;
  else if (readings[able[0]] !== readings[able[1]]) evidence.ambiguous ??= cell;
}

export interface Question {
  readonly file: string;
  readonly column: string;
  readonly type: CellType;
  readonly evidence: Evidence;
}

/** Refuses a column that has an ambiguous cell and does not tell how to read it. */
export function chooseConvention(
  { file, column, type, evidence: { proofs, ambiguous } }: Question,
  { decimal, dates, usualDates }: InputOptions & UsualDates,
  findings: Finding[],
): Choice {
  const [both, given] = [conventionsOf(type), isDated(type) ? dates : decimal];
  if (ambiguous === undefined) return both;
  if (given !== undefined) return [given];
  const proven = both.filter((convention) => proofs[convention] !== undefined);
  if (proven.length === 1) return proven;
  if (proven.length === 0 && isDated(type) && usualDates !== undefined) {
    findings.push({ code: 'date-order-assumed', file, column, example: ambiguous, order: usualDates });
    return [usualDates];
  }
  const flag = isDated(type) ? '--dates' : '--decimal';
  const readings = readingsOf(ambiguous, type);
  const meanings = both.map((convention) => readings[convention]).join(' or ');
  const others =
    proven.length === 0
      ? 'No other cell tells which'
      : `Other cells disagree: ${proven.map((convention) => JSON.stringify(proofs[convention])).join(' and ')}`;
  throw new BaliseError(
    'SUSPECT',
    `${column} of ${file} holds ${JSON.stringify(ambiguous)}, which may be ${meanings}. ${others}.`,
    `Pass ${both.map((convention) => `${flag} ${convention}`).join(' or ')}. Nothing was written.`,
  );
}
