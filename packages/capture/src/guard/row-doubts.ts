import { sum, TAIL_BYTES, type Finding, type Oddity, type OddLines } from '#core';
import { doubtsAboutRows, type Dump, type LastRow } from '#sources';
import { chunksByFile, type Chunk } from '../scan/plan.js';

// Gathers what the chunks of each file met, so that rows that may not be what they seem can be judged.

function oddLinesIn(chunks: readonly Chunk[]): OddLines {
  const all: OddLines = {};
  for (const { scanned, firstLine } of chunks)
    for (const [oddity, seen] of Object.entries(scanned.oddLines))
      (all[oddity as Oddity] ??= { ...seen, count: 0, line: firstLine + seen.line }).count += seen.count;
  return all;
}

function lastRowIn(chunks: readonly Chunk[]): LastRow | null {
  const chunk = chunks.findLast(({ scanned }) => scanned.lastRow !== null);
  if (!chunk?.scanned.lastRow) return null;
  const line = chunk.firstLine + chunk.scanned.lastRow.line;
  const badLines = chunks.flatMap(({ scanned: { rejects }, firstLine }) =>
    rejects.last ? firstLine + rejects.last.line : [],
  );
  const tail = chunks.reduce((text, { scanned }) => (text + scanned.tail).slice(-TAIL_BYTES), '');
  return { ...chunk.scanned.lastRow, line, tail, footerLines: Math.max(line, badLines.at(-1) ?? 0) - line + 1 };
}

/** Refuses a dump that has surely been misread. Returns findings about what may have been. */
export function checkReading(dump: Dump, chunks: readonly Chunk[]): Finding[] {
  const { skipFooter, asIs = [] } = dump.settings.reading ?? {};
  const byFile = chunksByFile(chunks);
  const findings = dump.checkDoubts(
    dump.parts.flatMap((part, i) => {
      const [{ name, layout }, { sample }, own] = [part, dump.glimpses[i], byFile.get(part.path) ?? []];
      return doubtsAboutRows({ name, layout, sample, skipFooter, oddLines: oddLinesIn(own), lastRow: lastRowIn(own) });
    }),
  );
  const count = sum(chunks, ({ task, scanned }) => (task.part.layout.isSheet === true ? 0 : scanned.multiline));
  if (count > 0 && !asIs.includes('line-breaks')) findings.push({ code: 'multiline-records', count });
  const old = chunks.find(({ task, scanned }) => scanned.hasOldText === true || task.part.rows?.hasOldText === true);
  return old ? [...findings, { code: 'old-value-rules', file: old.task.part.name }] : findings;
}
