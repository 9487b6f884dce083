import { BaliseError, BETWEEN_ITEMS, findBrackets, MAX_RECORD_BYTES, OUTSIDE_JSON, sum, type Nesting } from '#core';
import { pauseForCancel, type Job } from '#runtime';
import { forwardReader } from '../../files/read-source.js';
import type { SourceFile } from '../../files/source-file.js';
import { OPEN_BRACE, OPEN_BRACKET } from '../json-text.js';

// A first pass over a JSON document. It parses no row, and only follows the brackets, to learn where the lists lie.

const PIECE_BYTES = 1 << 20;

/** A list that is within no other. */
export interface List {
  /** Where its text starts, where some of its items do, about a chunk apart, and where its text ends. */
  readonly cuts: number[];
  /** How many of its items are objects. */
  objects: number;
}

export interface Outline {
  /** The document, in which each of those lists holds nothing but its own position among them. */
  readonly text: string;
  readonly lists: readonly List[];
  /** Whether the document is followed by another. */
  readonly hasSequel: boolean;
}

class Outliner {
  readonly lists: List[] = [];
  readonly kept: Buffer[] = [];
  hasSequel = false;
  #keptBytes = 0;
  #nesting: Nesting;
  #depth: number;
  /** The list that is open, and the depth just within it. */
  #open: { readonly list: List; readonly depth: number } | null = null;
  #hasEnded = false;

  /** With `isSequence`, the whole file is read as if it stood within the brackets of one list. */
  constructor(
    private readonly name: string,
    private readonly chunkBytes: number,
    isSequence: boolean,
  ) {
    this.#nesting = isSequence ? BETWEEN_ITEMS : OUTSIDE_JSON;
    this.#depth = this.#nesting.depth;
    if (isSequence) this.#openList(0);
  }

  /** How many brackets and strings are open. */
  get unclosed(): number {
    return this.#nesting.depth + this.#nesting.isInString;
  }

  add(piece: Buffer, offset: number): void {
    const { text, positions, after } = findBrackets(piece, this.#nesting);
    this.#nesting = after;
    let keptFrom = 0;
    for (const at of positions) {
      const [byte, open] = [text[at], this.#open];
      if (byte !== OPEN_BRACE && byte !== OPEN_BRACKET) {
        if (open?.depth === this.#depth) {
          open.list.cuts.push(offset + at);
          [this.#open, keptFrom] = [null, at];
        }
        this.#hasEnded ||= --this.#depth === 0;
        continue;
      }
      this.hasSequel = this.#hasEnded;
      if (this.hasSequel) return;
      this.#depth++;
      if (open !== null) this.#addItem(open.list, byte, offset + at);
      else if (byte === OPEN_BRACKET) {
        this.#keep(Buffer.concat([text.subarray(keptFrom, at + 1), Buffer.from(String(this.lists.length))]));
        this.#openList(offset + at + 1);
      }
    }
    if (this.#open === null) this.#keep(Buffer.from(text.subarray(keptFrom)));
  }

  #openList(start: number): void {
    const list = { cuts: [start], objects: 0 };
    this.lists.push(list);
    this.#open = { list, depth: this.#depth };
  }

  #addItem(list: List, opener: number, start: number): void {
    if (list.objects > 0 && start - list.cuts[list.cuts.length - 1] >= this.chunkBytes) list.cuts.push(start);
    if (opener === OPEN_BRACE) list.objects++;
  }

  #keep(text: Buffer): void {
    this.kept.push(text);
    if ((this.#keptBytes += text.length) <= MAX_RECORD_BYTES) return;
    throw new BaliseError(
      'LIMIT_EXCEEDED',
      `${this.name} has over ${MAX_RECORD_BYTES >> 20} MiB outside any list, which is the limit of a record.`,
      'Rows must be the objects of a list. If each is a member of one object, write them one a line, as `jq -c ".[]"` does.',
    );
  }
}

async function follow(job: Job, file: SourceFile, chunkBytes: number, isSequence: boolean): Promise<Outliner> {
  const outliner = new Outliner(file.name, chunkBytes, isSequence);
  const [readInto, piece] = [forwardReader(file, file.size), Buffer.allocUnsafeSlow(PIECE_BYTES)];
  for (let offset = 0; offset < file.size && !outliner.hasSequel;) {
    const bytes = await readInto(offset, piece);
    outliner.add(piece.subarray(0, bytes), offset);
    job.report({ stage: 'outline', done: (offset += bytes), total: file.size, unit: 'bytes' });
    await pauseForCancel(job.signal);
  }
  if (outliner.hasSequel || outliner.unclosed <= Number(isSequence)) return outliner;
  throw new BaliseError(
    'SOURCE_CUT',
    `${file.name} stops in the middle of its JSON: a bracket or a quote is never closed.`,
    'Fetch the file again. If it is whole, `jq empty` shows where it is not JSON.',
  );
}

export async function outlineOf(job: Job, file: SourceFile, chunkBytes: number): Promise<Outline> {
  const { kept, lists, hasSequel } = await follow(job, file, chunkBytes, false);
  return { text: new TextDecoder().decode(Buffer.concat(kept)), lists, hasSequel };
}

/** For objects that follow one another with no comma, as jq prints them. */
export async function sequenceIn(job: Job, file: SourceFile, chunkBytes: number): Promise<List> {
  const { lists, kept } = await follow(job, file, chunkBytes, true);
  if (sum(kept, ({ length }) => length) === 0) return { ...lists[0], cuts: [...lists[0].cuts, file.size] };
  throw notJson(file, 'it closes a bracket that is not open');
}

export function notJson({ name }: SourceFile, why: string): BaliseError {
  return new BaliseError(
    'SOURCE_UNREADABLE',
    `${name} is not valid JSON: ${why}.`,
    'Fetch the file again, or check the program that wrote it.',
  );
}
