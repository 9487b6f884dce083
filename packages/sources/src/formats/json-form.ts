import { endOfNested } from './json-text.js';

/**
 * What the start of a JSON file shows: an object a line, or else a document. That is a list, an object or several over
 * many lines, or an object on a line that no other is seen to follow.
 */
export type JsonForm = 'lines' | 'list' | 'spread' | 'one line';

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

/** By a file's first bytes. Null if it is not JSON. */
export function jsonFormOf(head: Buffer): JsonForm | null {
  // A sequence of GeoJSON texts starts each with a record separator.
  const text = head
    .toString('latin1')
    .replaceAll('\x1e', '')
    .replace(/^(\xef\xbb\xbf)?\s*/, '');
  if (ARRAY_START.test(text)) return 'list';
  const [first = '', ...others] = text.split(/\n\s*/, LINES_CONSULTED).map((line) => line.trim());
  const below = others.filter((line) => line !== '');
  const areObjects = 2 * below.filter(isWholeObject).length > below.length;
  // A first line that is a comment, or damaged, or the end of one that was, is set aside like any other.
  if (!OBJECT_START.test(text)) return areObjects && /^(\{|#|\/\/|```)|":|\}$/.test(first) ? 'lines' : null;
  if (hasCellsAfterObject(first)) return null;
  if (below.length === 0) return 'one line';
  if (endOfNested(Buffer.from(first, 'latin1'), 0, first.length) >= 0) return 'lines';
  // A document may have a row a line too, with commas or brackets between.
  const hasOnlyObjects =
    below.some(isWholeObject) && !below.some((line) => /^[\],]|\},$|\]\s*\}$/.test(line) && !isBalanced(line));
  return hasOnlyObjects ? 'lines' : 'spread';
}

function isBalanced(line: string): boolean {
  return line.startsWith('{') && endOfNested(Buffer.from(line, 'latin1'), 0, line.length) === line.length;
}
