import { compareText } from '#core';

// Finds where JSON values end in bytes, and gives their text. `JSON.parse` alone would round numbers.

export const QUOTE_MARK = 0x22;
export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;
export const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;
const BACKSLASH = 0x5c;
const [PLUS, MINUS, POINT, ZERO, NINE, LOWER_E] = Buffer.from('+-.09e');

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

/** The text of a JSON string; null if it is none. Half of an escaped surrogate pair has no UTF-8, so it is none. */
export function textOfString(json: string): string | null {
  try {
    const text = JSON.parse(json) as string;
    return /\p{Surrogate}/u.test(text) ? null : text;
  } catch (error) {
    if (error instanceof SyntaxError) return null;
    throw error;
  }
}

/** Python and DuckDB write the last three, which JSON lacks. */
const TOKEN =
  // eslint-disable-next-line no-control-regex
  /[ \t\r\n]*([{}[\]:,]|"[^"\\\0-\x1f]*(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4})[^"\\\0-\x1f]*)*"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null|NaN|-?Infinity)/y;

/** An object or a list that is being read. An object has a name for each value. */
interface Open {
  readonly closer: '}' | ']';
  readonly names: string[];
  readonly values: string[];
}

/** Gives objects and lists one text each: no spaces or needless escapes, and numbers as they are written. */
export class NestedTexts {
  /** Whether members were left out of order, as the first rules leave them. */
  hasOldText = false;

  constructor(private readonly valueRules: number) {}

  /** Null if it is not JSON. It keeps a stack of its own, since a value can be nested deeper than calls can. */
  of(json: string): string | null {
    TOKEN.lastIndex = 0;
    const next = (): string | undefined => {
      const token = TOKEN.exec(json)?.[1];
      return token?.includes('\\') === true ? JSON.stringify(JSON.parse(token)) : token;
    };
    const stack: Open[] = [];
    for (let token = next(); ;) {
      const parent = stack.at(-1);
      if (parent?.closer === '}') {
        if (token?.startsWith('"') !== true || next() !== ':') return null;
        parent.names.push(token);
        token = next();
      }
      let value = token;
      if (value === '{' || value === '[') {
        const closer = value === '{' ? '}' : ']';
        token = next();
        if (token !== closer) {
          stack.push({ closer, names: [], values: [] });
          continue;
        }
        value += closer;
      } else if (value === undefined || '}]:,'.includes(value)) return null;

      // The value may be the last of several that it is nested in.
      for (let open = stack.at(-1); ; open = stack.at(-1)) {
        if (open === undefined) return TOKEN.lastIndex === json.length ? value : null;
        open.values.push(value);
        token = next();
        if (token === ',') break;
        if (token !== open.closer) return null;
        stack.pop();
        value = this.#join(open);
      }
      token = next();
    }
  }

  #join({ closer, names, values }: Open): string {
    if (closer === ']') return `[${values.join()}]`;
    const order = [...names.keys()];
    const sorted = order.toSorted((a, b) => compareText(names[a].slice(1, -1), names[b].slice(1, -1)));
    if (this.valueRules === 1) this.hasOldText ||= sorted.some((member, i) => member !== i);
    return `{${(this.valueRules === 1 ? order : sorted).map((i) => `${names[i]}:${values[i]}`).join()}}`;
  }
}
