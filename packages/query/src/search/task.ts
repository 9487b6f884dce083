import { ChangeTable, sameNames, unionOfNames } from '#core';
import type { Stage } from '#runtime';
import { openStorage, type Storage } from '#storage';
import { readTable, seal, unseal } from '#store';
import { Labeller, type LabelChoice } from './fit/label.js';
import { labelMoves } from './label-moves.js';
import { PartWriter, type IndexedFile, type PartRef } from './part-writer.js';

export interface LabelTask {
  /** The folder of the index, and what the names of this task's files start with. */
  readonly cache: string;
  readonly name: string;
  readonly choice: LabelChoice;
  readonly files: readonly IndexedFile[];
}

/** What `NAME.json` holds. If that file is missing or damaged, makes its content and then writes it. */
export async function keptOrMade<Content>(
  cache: Storage,
  name: string,
  make: () => Promise<Content>,
): Promise<Content> {
  const bytes = await cache.get(`${name}.json`);
  const kept = bytes && unseal<Content>(bytes);
  if (kept) return kept.body;
  const content = await make();
  await cache.put(`${name}.json`, Buffer.from(seal(content).body));
  return content;
}

/** Indexes the labels of some change files. A finished task's parts stay in the cache, so a stopped build resumes after them. */
export const indexLabels: Stage<LabelTask, PartRef[]> = {
  name: 'index',
  module: '#query/stages',
  run({ cache: folder, name, choice, files: indexed }, { files }) {
    const cache = openStorage(folder);
    return keptOrMade(cache, name, async () => {
      const parts: PartRef[] = [];
      let writer = new PartWriter();
      let labeller: Labeller | undefined;
      for (const file of indexed) {
        const changes = new ChangeTable(await readTable(files.store, file));
        const { names } = changes.rows;
        if (labeller === undefined || !sameNames(labeller.names, names)) labeller = new Labeller(choice, names);
        const moves = labelMoves(changes, file, labeller.all, unionOfNames(file.key, labeller.all));
        for (const direction of ['came', 'left'] as const)
          writer.add({ ...file, direction }, moves[direction], labeller);
        if (!writer.isFull && file !== indexed.at(-1)) continue;
        parts.push(await writer.save(cache, `${name}-${parts.length}.part`));
        writer = new PartWriter();
      }
      return parts;
    });
  },
};
