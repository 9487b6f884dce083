import type { Fault } from '#core';

// The CSV that other formats are converted to. It has a header, then one record for each row or line of the source.
// Records end with CR alone, so that a line feed in a value is no line, and line numbers stay those of the source.

export const DELIMITER = ';';
export const RECORD_END = '\r';

export function cellOf(text: string): string {
  return /[;"\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export interface BadLine {
  readonly fault: Fault;
  readonly text: string;
}

/**
 * A line that could not be converted, as a record that the scan will set aside like any other, for its stray quote. If
 * the source stops within that line, the quote never closes, and the scan finds the file cut.
 *
 *     " NUL reason NUL text "!
 */
export function badRecordOf({ fault, text }: BadLine, isCut: boolean): string {
  const cell = `\0${JSON.stringify(fault)}\0${text}`.replaceAll('"', '""').replaceAll(RECORD_END, ' ');
  return isCut ? `"${cell}` : `"${cell}"!${RECORD_END}`;
}

/** The line that a record of `badRecordOf` stands for. Null for any other record. */
export function badLineIn(record: string): BadLine | null {
  const found = /^"\0([^\0]+)\0(.*?)(?:"!)?$/s.exec(record);
  return found && { fault: JSON.parse(found[1].replaceAll('""', '"')) as Fault, text: found[2].replaceAll('""', '"') };
}
