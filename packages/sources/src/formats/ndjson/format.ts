import type { Format } from '../format.js';
import { endOfNested } from '../json-text.js';

/** What a file of JSON is, if not one object a line. */
export type JsonForm = 'NDJSON' | 'a JSON array' | 'JSON spread over several lines' | 'JSON in UTF-16';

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

function formOfText(text: string): JsonForm | null {
  if (ARRAY_START.test(text)) return 'a JSON array';
  const [first = '', ...others] = text.split(/\n\s*/, LINES_CONSULTED).map((line) => line.trim());
  const below = others.filter((line) => line !== '');
  const areObjects = 2 * below.filter(isWholeObject).length > below.length;
  // A first line that is a comment, or damaged, or the end of one that was, is set aside like any other.
  if (!OBJECT_START.test(text)) return areObjects && /^(\{|#|\/\/|```)|":|\}$/.test(first) ? 'NDJSON' : null;
  if (hasCellsAfterObject(first)) return null;
  const isLeftOpen = endOfNested(Buffer.from(first, 'latin1'), 0, first.length) < 0;
  return isLeftOpen && below.length > 0 && !below.some(isWholeObject) ? 'JSON spread over several lines' : 'NDJSON';
}

/** By a file's first bytes. Null if it is not JSON. */
export function jsonFormOf(head: Buffer): JsonForm | null {
  const text = head.toString('latin1');
  if (/^(\xff\xfe|\xfe\xff)?\0?[{[]\0/.test(text))
    return formOfText(text.replace(/^(\xff\xfe|\xfe\xff)|\0/g, '')) === null ? null : 'JSON in UTF-16';
  return formOfText(text.replace(/^(\xef\xbb\xbf)?\s*/, ''));
}

export const NDJSON: Format = {
  name: 'NDJSON',
  extensions: ['.ndjson', '.jsonl'],
  isSparse: true,
  recognises: (head) => jsonFormOf(head) !== null,
  holdsRows(head) {
    const form = jsonFormOf(head);
    return form === 'NDJSON' ? /\n\s*\S/.test(head.toString('latin1')) : form !== 'JSON spread over several lines';
  },
  reader: () => import('./reader.js'),
  secondReader: async () => (await import('./second-reader.js')).readAgain,
};
