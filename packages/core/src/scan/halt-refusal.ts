import { BaliseError } from '../errors.js';
import type { Halt } from './chunk-scanner.js';

export function haltRefusal(halt: Exclude<Halt, 'heavy-key'>, where: string): BaliseError {
  switch (halt) {
    case 'too-long':
      return new BaliseError(
        'LIMIT_EXCEEDED',
        `${where} is over the limit of 16 MiB a record.`,
        'Check that line, and the file’s line ends.',
      );
    case 'other-header':
      return new BaliseError(
        'BAD_HEADER',
        `${where} is a second header, with other columns or in another order.`,
        'Give the joined files as separate sources. If the line is a row, pass --as-is header-like-rows.',
      );
    case 'not-utf8':
      return new BaliseError(
        'BAD_ENCODING',
        `${where}, or one just after it, is not UTF-8.`,
        'Name the encoding with --encoding.',
      );
  }
}
