import {
  footerEvidence,
  hasUsualKey,
  lackingNames,
  presetOf,
  sameNames,
  Scanner,
  startsLikeFooter,
  type Dialect,
  type Layout,
  type Remedy,
} from '#core';
import type { BadLine, Dump, Glimpse, Part } from '#sources';
import { chunksByFile, type Chunk } from '../scan/plan.js';

/** A way of reading, and what a line must show for it to be worth trying. */
interface Trial {
  readonly dialect: Partial<Dialect>;
  readonly sign: RegExp;
  readonly remedy: Remedy;
}

/** The first under which a bad line becomes a row is advised. Those that would read the most lines come last. */
const TRIALS: readonly Trial[] = [
  { dialect: { escape: '\\' }, sign: /\\/, remedy: { option: 'escape' } },
  { dialect: { trim: true }, sign: /\s["']|["']\s/, remedy: { option: 'trim' } },
  { dialect: { quote: "'" }, sign: /'.*'/, remedy: { option: 'quote', value: "'" } },
  { dialect: { quote: 'none' }, sign: /"/, remedy: { option: 'quote', value: 'none' } },
  { dialect: { ragged: true }, sign: /^/, remedy: { option: 'ragged' } },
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

/** The option that would have a chunk's bad line understood, if one would without doing harm. */
export function remedyFor(
  { parts, glimpses, settings, columns }: Dump,
  chunks: readonly Chunk[],
  chunk: Chunk,
  { text, fault, line }: BadLine,
): Remedy | undefined {
  const { part } = chunk.task;
  const localities = presetOf({ settings, columns })?.localities;
  const isKeylessLocality = fault.code === 'empty-key' && localities !== undefined && text.includes(localities.mark);
  if (
    isKeylessLocality &&
    sameNames(settings.key, localities.key.slice(0, 1)) &&
    lackingNames(localities.key, columns).length === 0
  )
    return { option: 'key', value: localities.key };
  if (part.rows) return undefined;
  if (fault.code === 'not-utf8') return { option: 'encoding' };
  const comment = /^(#|\/\/|--|%)(?!\d)/.exec(text)?.[1];
  if (comment !== undefined) return { option: 'comment', value: comment };

  const [{ layout }, glimpse] = [part, glimpses[parts.findIndex(({ path }) => path === part.path)]];
  const cellsOf = (written: string): string[] => written.split(String.fromCharCode(layout.delimiter));
  const cells = cellsOf(text);
  const lines = footerFrom(chunk.firstLine + line, chunksByFile(chunks).get(part.path) ?? [], part, glimpse);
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
  if (lines !== null && isNote) return { option: 'skipFooter', value: lines + (settings.reading?.skipFooter ?? 0) };

  // The two halves of a row whose line break is not quoted would both pass for ragged rows.
  const { second } = chunk.scanned.rejects;
  const rest = second?.line === line + 1 ? cellsOf(second.text) : [];
  if (cells.length + rest.length === layout.fields + 1 && rest.length > 0 && !hasUsualKey(rest, layout, [cells]))
    return undefined;
  const isHarmless = ({ dialect }: Trial): boolean => dialect.quote === undefined || !glimpse.hasQuotedCell;
  const helps = ({ dialect, sign }: Trial): boolean => sign.test(text) && becomesRow(text, { ...layout, ...dialect });
  return TRIALS.filter(isHarmless).find(helps)?.remedy;
}
