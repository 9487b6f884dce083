// Finds where JSON values end in bytes, and gives their text. `JSON.parse` alone would round numbers.

export const QUOTE_MARK = 0x22;
export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;
export const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;
const BACKSLASH = 0x5c;
const [PLUS, MINUS, POINT, ZERO, NINE, LOWER_E] = Buffer.from('+-.09e');
const STRING_OR_SPACE = /"[^"\\]*(?:\\.[^"\\]*)*"|\s+/g;

/** The position after the string that starts at `start`, or -1 if it is still open at `end`. */
export function endOfString(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start + 1; at < end; at++) {
    if (bytes[at] === QUOTE_MARK) return at + 1;
    if (bytes[at] === BACKSLASH) at++;
  }
  return -1;
}

/** The same for an object or a list. Only brackets are counted: what lies between them may not be JSON. */
export function endOfNested(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start, depth = 0; at >= 0 && at < end;) {
    const byte = bytes[at];
    if (byte === OPEN_BRACE || byte === OPEN_BRACKET) depth++;
    else if ((byte === CLOSE_BRACE || byte === CLOSE_BRACKET) && --depth === 0) return at + 1;
    at = byte === QUOTE_MARK ? endOfString(bytes, at, end) : at + 1;
  }
  return -1;
}

function endOfDigits(bytes: Uint8Array, start: number): number {
  let at = start;
  while (bytes[at] >= ZERO && bytes[at] <= NINE) at++;
  return at > start ? at : -1;
}

/** The position after the number that starts at `start`, or -1 if none does. */
export function endOfNumber(bytes: Uint8Array, start: number): number {
  let at = bytes[start] === MINUS ? start + 1 : start;
  at = bytes[at] === ZERO ? at + 1 : endOfDigits(bytes, at);
  if (at > 0 && bytes[at] === POINT) at = endOfDigits(bytes, at + 1);
  if (at < 0 || (bytes[at] | 0x20) !== LOWER_E) return at;
  return endOfDigits(bytes, bytes[at + 1] === PLUS || bytes[at + 1] === MINUS ? at + 2 : at + 1);
}

/**
 * The text of a string, an object or a list; null if it is not JSON. The last two lose their spaces and needless
 * escapes, which are the writer's habits, and keep their numbers as written.
 */
export function textOfJson(json: string): string | null {
  try {
    const value: unknown = JSON.parse(json);
    if (typeof value === 'string') return value;
  } catch (error) {
    if (error instanceof SyntaxError) return null;
    throw error;
  }
  return json.replace(STRING_OR_SPACE, (token) => {
    if (!token.startsWith('"')) return '';
    return token.includes('\\') ? JSON.stringify(JSON.parse(token)) : token;
  });
}
