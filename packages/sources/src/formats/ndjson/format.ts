import { endOfNested } from '../json-text.js';

export type TableFormat =
  'Parquet' | 'encrypted Parquet' | 'NDJSON' | 'a JSON array' | 'JSON spread over several lines' | 'JSON in UTF-16';

/** A header may start with `PAR1`, but holds no control character. Parquet's first page header is full of them. */
// eslint-disable-next-line no-control-regex
const PARQUET = /^PAR1[^]{0,32}[\0-\x08\x0e-\x19]/;
const OBJECT_START = /^\{\s*("(?:[^"\\\n]|\\.)*"\s*:|\}[ \t\r]*(\n|$))/;
const ARRAY_START = /^\[\s*(\{\s*["}]|\[\s*["\d-]|"[^"\n]*"\s*,\s*["\d]|\]\s*$)/;
const LINES_CONSULTED = 10;

function isWholeObject(line: string): boolean {
  return OBJECT_START.test(line) && line.endsWith('}');
}

/** Whether a line is a CSV record whose first cell is an object, unquoted. */
function hasCellsAfterObject(line: string): boolean {
  const end = endOfNested(Buffer.from(line, 'latin1'), 0, line.length);
  return end > 0 && /^ *[;,|\t]\s*[^\s{]/.test(line.slice(end));
}

function jsonFormatOf(text: string): TableFormat | null {
  if (ARRAY_START.test(text)) return 'a JSON array';
  const [first = '', ...others] = text.split(/\n\s*/, LINES_CONSULTED).map((line) => line.trim());
  const below = others.filter((line) => line !== '');
  const areObjects = 2 * below.filter(isWholeObject).length > below.length;
  // A first line that is damaged, or the end of one that was, is set aside like any other.
  if (!OBJECT_START.test(text)) return areObjects && /^\{|":|\}$/.test(first) ? 'NDJSON' : null;
  if (hasCellsAfterObject(first)) return null;
  const isLeftOpen = endOfNested(Buffer.from(first, 'latin1'), 0, first.length) < 0;
  return isLeftOpen && below.length > 0 && !below.some(isWholeObject) ? 'JSON spread over several lines' : 'NDJSON';
}

/** Whether some bytes are nothing but blank lines. */
export function isBlank(bytes: Buffer): boolean {
  return /^(\xef\xbb\xbf)?[ \t\r\n]*$/.test(bytes.toString('latin1'));
}

/** What a file holds, by its first bytes once unpacked. Null for what may be CSV. */
export function tableFormatOf(head: Buffer): TableFormat | null {
  const text = head.toString('latin1', 0, 1 << 18);
  if (PARQUET.test(text)) return 'Parquet';
  // An encrypted page starts with its length, in four bytes.
  if (/^PARE[^]{2}\0\0/.test(text)) return 'encrypted Parquet';
  if (/^(\xff\xfe|\xfe\xff)?\0?[{[]\0/.test(text)) {
    const narrow = text.replace(/^(\xff\xfe|\xfe\xff)|\0/g, '');
    return jsonFormatOf(narrow) === null ? null : 'JSON in UTF-16';
  }
  return jsonFormatOf(text.replace(/^(\xef\xbb\xbf)?\s*/, ''));
}
