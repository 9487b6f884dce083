import {
  footerEvidence,
  hasUsualKey,
  NOT_UTF8,
  plural,
  Scanner,
  startsLikeFooter,
  type Dialect,
  type Layout,
} from '#core';
import type { Dump, Glimpse, Part } from '#sources';
import { chunksOfPart, type Chunk } from '../scan/plan.js';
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

/** How many lines `--skip-footer` must take for a bad line to be among them; null if a row follows it. */
function footerFrom(line: number, chunks: readonly Chunk[], { layout }: Part, { sample }: Glimpse): number | null {
  const rows = chunks.flatMap(({ scanned: { lastRow }, firstLine }) =>
    lastRow ? { ...lastRow, line: firstLine + lastRow.line } : [],
  );
  const rejects = chunks.flatMap(({ scanned, firstLine }) =>
    scanned.rejects.last ? firstLine + scanned.rejects.last.line : [],
  );
  const lastRow = rows.at(-1);
  if (lastRow === undefined) return null;
  const isNote = lastRow.line === line + 1 && footerEvidence(lastRow.cells, layout, sample) !== null;
  return lastRow.line < line || isNote ? Math.max(lastRow.line, rejects.at(-1) ?? 0) - line + 1 : null;
}

/** The flag that would have a chunk's bad line understood, as a sentence; null if none would, without doing harm. */
export function remedyFor(
  { parts, glimpses, settings }: Dump,
  chunks: readonly Chunk[],
  chunk: Chunk,
  { text, reason, line }: SeenReject,
): string | null {
  const { part } = chunk.task;
  if (part.isConverted === true) return null;
  if (reason === NOT_UTF8)
    return 'The file mixes UTF-8 with another encoding. If most of it is in that one, name it with --encoding.';
  const comment = /^(#|\/\/|--|%)(?!\d)/.exec(text)?.[1];
  if (comment !== undefined)
    return `If lines that start with ${comment} are comments, pass --comment${comment === '--' ? '=' : ' '}'${comment}'.`;

  const [{ layout }, glimpse] = [part, glimpses[parts.findIndex(({ path }) => path === part.path)]];
  const cellsOf = (written: string): string[] => written.split(String.fromCharCode(layout.delimiter));
  const cells = cellsOf(text);
  const lines = footerFrom(chunk.firstLine + line, chunksOfPart(chunks, part), part, glimpse);
  const hasNoKey = layout.keyFields.every((field) => cells.at(field) === '');
  const isNote =
    startsLikeFooter(text) ||
    hasNoKey ||
    (cells.length === 1 &&
      !hasUsualKey(
        cells,
        layout,
        glimpse.sample.filter((row) => row.length > 1),
      ));
  if (lines !== null && isNote) {
    const all = lines + (settings.reading?.skipFooter ?? 0);
    return `If the file ends with ${plural(all, 'line')} of notes or totals, pass --skip-footer ${all}.`;
  }

  // The two halves of a row whose line break is not quoted would both pass for ragged rows.
  const { second } = chunk.scanned.rejects;
  const rest = second?.line === line + 1 ? cellsOf(second.text) : [];
  if (cells.length + rest.length === layout.fields + 1 && rest.length > 0 && !hasUsualKey(rest, layout, [cells]))
    return null;
  const isHarmless = ({ dialect }: Remedy): boolean => dialect.quote === undefined || !glimpse.hasQuotedCell;
  return (
    REMEDIES.filter(isHarmless).find(
      ({ dialect, sign }) => sign.test(text) && becomesRow(text, { ...layout, ...dialect }),
    )?.advice ?? null
  );
}
