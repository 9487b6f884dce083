import { BaliseError, MAX_RECORD_BYTES, plural, type Header } from '#core';
import { readRanges } from '../files/read-source.js';
import type { SourceFile } from '../files/source-file.js';

const FIRST_TAIL_BYTES = 1 << 16;

/** The lines at the end of a file that are no rows. */
export interface Footer {
  readonly bytes: number;
  readonly lines: readonly string[];
}

export const NO_FOOTER: Footer = { bytes: 0, lines: [] };

/** The last `count` lines of a plain file, with the blank ones that follow them. It never reaches into the header. */
export async function findFooter(file: SourceFile, { dataStart, newline }: Header, count: number): Promise<Footer> {
  const lineBreak = String.fromCharCode(newline);
  for (let length = FIRST_TAIL_BYTES; length <= MAX_RECORD_BYTES; length *= 16) {
    const start = Math.max(dataStart, file.size - length);
    const [tail] = await readRanges(file, [{ start, end: file.size }]);
    const textEnd = tail.findLastIndex((byte) => byte > 0x20) + 1;
    const lines = tail.toString('latin1', 0, textEnd).split(lineBreak);
    if (lines.length <= count && start > dataStart) continue;
    const footer = lines.slice(-count);
    return {
      bytes: footer.join(lineBreak).length + tail.length - textEnd,
      lines: footer.map((line) => Buffer.from(line, 'latin1').toString()),
    };
  }
  throw new BaliseError(
    'LIMIT_EXCEEDED',
    `The last ${plural(count, 'line')} of ${file.name} are over 16 MiB.`,
    'Check --skip-footer.',
  );
}
