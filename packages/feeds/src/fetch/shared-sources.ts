import { tmpdir } from 'node:os';
import { inParallel, uniqueName } from '#core';
import { makeScratch } from '#runtime';
import { chunksIn, sourceFile } from '#sources';
import { locationOf, openStorage, remove } from '#storage';
import type { Feed } from '../config/config.js';
import { isOnThisDisk, type Source } from '../config/sources.js';
import { bring, CHUNK_BYTES, type Brought, type Request, type Save } from './bring.js';

// Several feeds may each take one member of the same zip. It is fetched once, to a temporary folder, and each copies it from there.

interface Copy {
  readonly name: string;
  readonly path: string;
}

interface Fetch {
  readonly known: string;
  readonly brought: Promise<Brought<Copy>>;
  /** The feeds that have had it. One that asks again wants to know what is there now. */
  readonly takers: Set<string>;
  /** A round that began later must ask for itself. */
  endedAt: number;
}

/** Brings one source for a feed. */
export type Bringer = <File>(feed: Feed, source: Source, request: Request, save: Save<File>) => Promise<Brought<File>>;

function idOf(source: Source, headers: Request['headers']): string {
  return JSON.stringify([source, Object.entries(headers).sort()]);
}

export class SharedSources {
  readonly #shared: ReadonlySet<string>;
  readonly #fetches = new Map<string, Fetch>();
  #folder: string | undefined;
  #rounds = 0;

  constructor(feeds: readonly Feed[]) {
    const ids = feeds.flatMap(({ sources, headers }) =>
      sources.filter((source) => !isOnThisDisk(source)).map((source) => idOf(source, headers)),
    );
    this.#shared = new Set(ids.filter((id, i) => ids.indexOf(id) < i));
  }

  /** A round is one command, or one scheduled run. The copies last until no round is under way. */
  async round<T>(work: (bringer: Bringer) => Promise<T>): Promise<T> {
    const began = performance.now();
    this.#rounds++;
    try {
      return await work((feed, source, request, save) =>
        this.#shared.has(idOf(source, feed.headers))
          ? this.#bringShared(feed.name, began, request, save)
          : bring(request, save),
      );
    } finally {
      if (--this.#rounds === 0) this.#clear();
    }
  }

  async #bringShared<File>(feed: string, began: number, request: Request, save: Save<File>): Promise<Brought<File>> {
    const [id, known] = [idOf(request.source, request.headers), JSON.stringify(request.known ?? null)];
    const last = this.#fetches.get(id);
    const fetch = last && last.endedAt >= began && !last.takers.has(feed) ? last : this.#start(id, known, request);
    fetch.takers.add(feed);
    const brought = await fetch.brought;
    // That the source is as another feed knew it says nothing to this one.
    if (brought.kind === 'unchanged' && fetch.known !== known) return this.#bringShared(feed, began, request, save);
    if (brought.kind !== 'saved') return brought;
    const files = await inParallel(
      brought.saved.files,
      ({ name, path }) => save(name, chunksIn(sourceFile(name, path), CHUNK_BYTES)),
      1,
    );
    return { ...brought, saved: { ...brought.saved, files } };
  }

  #start(id: string, known: string, request: Request): Fetch {
    const folder = openStorage((this.#folder ??= makeScratch(tmpdir(), 'balise-').dir));
    const copy: Save<Copy> = async (name, chunks) => {
      const key = uniqueName();
      await folder.put(key, chunks);
      return { name, path: locationOf(folder, key) };
    };
    const brought = bring(request, copy).finally(() => (fetch.endedAt = performance.now()));
    const fetch: Fetch = { known, brought, takers: new Set(), endedAt: Infinity };
    this.#fetches.set(id, fetch);
    return fetch;
  }

  #clear(): void {
    if (this.#folder !== undefined) remove(this.#folder);
    this.#folder = undefined;
    this.#fetches.clear();
  }
}
