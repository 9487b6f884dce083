import { NOT_UTF8, plural, Scanner, startsLikeFooter, type Dialect, type Layout } from '#core';
import type { SeenReject } from '../scan/reject-list.js';

/** A way of reading, and how to advise it. */
interface Remedy {
  readonly dialect: Partial<Dialect>;
  /** What a line must show for it to be worth trying. */
  readonly sign: RegExp;
  readonly advice: string;
}

/** The first under which a bad line becomes a row is advised. Those that would read the most lines come last. */
const REMEDIES: readonly Remedy[] = [
  {
    dialect: { escape: '\\' },
    sign: /\\/,
    advice: "If a backslash escapes quotes and delimiters in this file, pass --escape '\\'.",
  },
  { dialect: { trim: true }, sign: /\s["']|["']\s/, advice: 'If spaces stand around its quotes, pass --trim.' },
  { dialect: { quote: "'" }, sign: /'.*'/, advice: 'If its cells stand in single quotes, pass --quote "\'".' },
  {
    dialect: { quote: 'none' },
    sign: /"/,
    advice: 'If no cell of this file is quoted, and quotes are plain text, pass --quote none.',
  },
  {
    dialect: { ragged: true },
    sign: /^/,
    advice: 'If its rows may lack their last cells, or end in extra empty ones, pass --ragged.',
  },
];

function becomesRow(text: string, layout: Layout): boolean {
  const scanner = new Scanner(layout);
  scanner.load(Buffer.from(`${text}${String.fromCharCode(layout.newline)}`), true);
  return scanner.scan(0) === 'row';
}

/**
 * The flag that would have a bad line understood, as a sentence; null if none would. `linesToEnd` counts it and the lines
 * after it, and is null if a row follows.
 */
export function remedyFor({ text, reason }: SeenReject, layout: Layout, linesToEnd: number | null): string | null {
  if (reason === NOT_UTF8) return 'The file mixes encodings: choose one with --encoding.';
  const footer =
    linesToEnd === null
      ? null
      : `If the file ends with ${plural(linesToEnd, 'line')} of notes or totals, pass --skip-footer ${linesToEnd}.`;
  const comment = /^(#|\/\/|--|%)(?!\d)/.exec(text)?.[1];
  if (comment !== undefined)
    return `If lines that start with ${comment} are comments, pass --comment='${comment}'.`.replace("='#", " '#");
  if (footer !== null && startsLikeFooter(text)) return footer;
  const advice = REMEDIES.find(
    ({ dialect, sign }) => sign.test(text) && becomesRow(text, { ...layout, ...dialect }),
  )?.advice;
  // A closing note is a line of one cell, which --ragged would store as a key.
  const mayBeNote = footer !== null && !text.includes(String.fromCharCode(layout.delimiter));
  return mayBeNote ? footer : (advice ?? footer);
}
