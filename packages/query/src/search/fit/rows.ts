import { sameCell, type Column, type Slice } from '#core';
import type { Envelope } from './envelope.js';
import { fitLabel, fitRow, type Fit } from './fit.js';
import type { Label, Labeller } from './label.js';

export interface RowFit {
  readonly row: number;
  readonly label: Label;
  readonly fit: Fit;
}

function repeatsRowBefore(columns: readonly Column[], row: number): boolean {
  for (const column of columns) if (!sameCell(column, row - 1, column, row)) return false;
  return true;
}

/** Cuts rows where their label changes. */
export function stretchesIn({ table, start, end }: Slice, { shared }: Labeller): Slice[] {
  const columns = table.select(shared);
  const stretches: Slice[] = [];
  for (let first = start, next = start + 1; first < end; first = next++) {
    while (next < end && repeatsRowBefore(columns, next)) next++;
    stretches.push({ table, start: first, end: next });
  }
  return stretches;
}

/** The rows that a text fits, or nearly. */
export function fitRows(envelope: Envelope, rows: Slice, labeller: Labeller): RowFit[] {
  const fits: RowFit[] = [];
  for (const { table, start, end } of stretchesIn(rows, labeller)) {
    const label = labeller.labelAt(table, start);
    const ofLabel = fitLabel(envelope, label);
    for (let row = start; row < end && ofLabel; row++) {
      const fit = fitRow(envelope, ofLabel, labeller.houseAt(table, row));
      if (fit) fits.push({ row, label, fit });
    }
  }
  return fits;
}
