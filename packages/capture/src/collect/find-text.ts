import { BYTES, OFFSET } from '#core';
import { bareFile, type SourceFile } from '#sources';
import type { Files } from '#store';
import { withTextAgain } from '../scan/chunk-text.js';
import { finderIn, saveExcerpt, type Excerpt } from '../scan/excerpt.js';
import type { Chunk } from '../scan/plan.js';
import type { ScanTask } from '../scan/task.js';

/** Where a chunk's text can be had: in a plain file, or else in its excerpt or by reading it as scan did. */
export type TextPlace = { readonly start: number } & (
  | { readonly kind: 'plain'; readonly file: SourceFile }
  | ({ readonly kind: 'costly'; readonly excerpt: Excerpt | null } & Pick<ScanTask, 'part' | 'text'>)
);

export function placeOfText({ task: { part, text }, scanned: { start, excerpt } }: Chunk): TextPlace {
  return part.gzipped || part.rows
    ? { kind: 'costly', start, excerpt, part, text }
    : { kind: 'plain', start, file: bareFile(part) };
}

/** Moves the streaks' offsets to where the excerpt has their text. If it lacks any, it moves none, and says so. */
async function moveInto(excerpt: Excerpt, words: Int32Array, streaks: Uint32Array): Promise<boolean> {
  const find = await finderIn(excerpt);
  const offsets = Int32Array.from(
    streaks,
    (at) => find(words[at + OFFSET], words[at + OFFSET] + words[at + BYTES]) ?? -1,
  );
  if (offsets.includes(-1)) return false;
  streaks.forEach((at, i) => (words[at + OFFSET] = offsets[i]));
  return true;
}

/**
 * Gives a file that has the text of some streaks, and the position that their offsets count from. It may change those
 * offsets. `ordered` are the streaks' positions among `words`, in file order.
 */
export async function findText(
  place: TextPlace,
  words: Int32Array,
  ordered: Uint32Array,
  files: Files,
): Promise<{ file: SourceFile; start: number }> {
  if (place.kind === 'plain') return place;
  const { part, text, start, excerpt } = place;
  // An excerpt with no spans is the whole chunk, so the offsets hold as they are.
  if (excerpt?.spanBytes === 0) return { file: excerpt.file, start: 0 };
  const streaks = ordered.filter((at) => words[at + BYTES] > 0);
  if (streaks.length === 0) return { file: bareFile(part), start };
  if (excerpt && (await moveInto(excerpt, words, streaks))) return { file: excerpt.file, start: 0 };

  // Scan dropped a streak that matched yesterday's zone, and that zone has turned out to have more rows elsewhere.
  const spans = new Int32Array(2 * streaks.length);
  streaks.forEach((at, i) => spans.set([words[at + OFFSET], words[at + OFFSET] + words[at + BYTES]], 2 * i));
  const range = { start, end: start + spans[spans.length - 1] };
  const again = await withTextAgain(part, text, files, range, (bytes) => saveExcerpt(files, part.name, bytes, spans));
  if (again && (await moveInto(again, words, streaks))) return { file: again.file, start: 0 };
  throw new Error('A chunk was read again, yet some of its text is missing.');
}
