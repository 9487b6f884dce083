import { hash } from 'node:crypto';
import { BaliseError, plural, withoutAccents } from '#core';

const MAX_NAME_LENGTH = 120;

/** Where a download is to be made, and how large it may be. */
export interface FileOrder {
  readonly folder: string;
  readonly maxRows: number;
}

export function checkSize(rows: number, { maxRows }: FileOrder, command: string): void {
  if (rows <= maxRows) return;
  throw new BaliseError(
    'LIMIT_EXCEEDED',
    `This download would hold ${plural(rows, 'row')}, and the server gives at most ${plural(maxRows, 'row')}.`,
    `Choose one place, or run \`balise ${command}\`, which has no limit.`,
  );
}

/**
 * A name of characters that are safe for a file and in a header. One that loses anything on the way
 * ends in a hash, so that two downloads never share one.
 */
export function fileName(parts: readonly string[], format: string): string {
  const whole = parts.join('_');
  const safe = withoutAccents(whole)
    .replace(/[^\w-]/g, '')
    .slice(0, MAX_NAME_LENGTH);
  return `${safe}${safe === whole ? '' : `_${hash('sha256', whole).slice(0, 6)}`}.${format}`;
}
