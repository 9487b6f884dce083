import { sharedKernel } from './kernel/kernel.js';

/** Where some JSON text has left off. */
export interface Nesting {
  /** How many brackets are open, and how many were once the outermost open list began; 0 outside any list. */
  readonly depth: number;
  readonly listDepth: number;
  /** 1 within a string, and 1 just after a backslash in one. */
  readonly isInString: number;
  readonly isEscaped: number;
}

export const OUTSIDE_JSON: Nesting = { depth: 0, listDepth: 0, isInString: 0, isEscaped: 0 };
export const BETWEEN_ITEMS: Nesting = { ...OUTSIDE_JSON, depth: 1, listDepth: 1 };

export interface Brackets {
  /** The text, with spaces for its line feeds. It lies in the kernel's memory, until the kernel's next use. */
  readonly text: Buffer;
  /** The positions of the brackets that are not within an item of a list. An item's own two are among them. */
  readonly positions: Int32Array;
  readonly after: Nesting;
}

/** Reads on from `before`, some gigabytes a second. */
export function findBrackets(bytes: Uint8Array, before: Nesting): Brackets {
  const kernel = sharedKernel.reset();
  const { call } = kernel;
  const [start, out] = [kernel.put(bytes), kernel.take(4 * bytes.length)];
  const names = ['depth', 'listDepth', 'isInString', 'isEscaped'] as const;
  for (const name of names) call[name].value = before[name];
  const end = call.findBrackets(start, start + bytes.length, out);
  const [depth, listDepth, isInString, isEscaped] = names.map((name) => call[name].value);
  return {
    text: kernel.bytes.subarray(start, start + bytes.length),
    positions: kernel.words.subarray(out / 4, end / 4).map((address) => address - start),
    after: { depth, listDepth, isInString, isEscaped },
  };
}
