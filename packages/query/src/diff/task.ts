import { inParallel } from '#core';
import type { Stage } from '#runtime';
import { unreadableParquet, type SourceFile } from '#sources';
import { openParent } from '#storage';
import { checkedHashOf, mayBeOwnFile, noteOf, TAIL_BYTES, type DataFile, type RowFileNote } from '#store';

export type Surveyed = DataFile & RowFileNote;

/** Describes the Parquet files that are Balise's own files of rows; null for any other. Refuses one of its own that is damaged. */
export const survey: Stage<readonly SourceFile[], (Surveyed | null)[]> = {
  name: 'survey',
  module: '#query/stages',
  run: (files) =>
    inParallel(files, async ({ name, path, size }) => {
      const { storage, key } = openParent(path);
      const tail = await storage.get(key, { start: Math.max(0, size - TAIL_BYTES), end: size });
      const bytes = tail && mayBeOwnFile(tail) ? await storage.get(key) : null;
      if (bytes === null) return null;
      const checksum = checkedHashOf(bytes);
      if (checksum === null) throw unreadableParquet(name, 'it does not match its checksum.');
      const note = noteOf(bytes);
      return note === null
        ? null
        : { ...(JSON.parse(note) as RowFileNote), path: key, at: storage.location, bytes: size, sha256: checksum };
    }),
};
