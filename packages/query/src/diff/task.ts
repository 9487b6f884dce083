import { fstatSync, readFileSync } from 'node:fs';
import type { Stage } from '#runtime';
import { readAt, sha256, withFile } from '#storage';
import { footerLength, noteOf, type DataFile, type RowFileNote } from '#store';

export type Surveyed = DataFile & RowFileNote;

/** Describes the Parquet files that are Balise's own files of rows; null for any other. */
export const survey: Stage<readonly string[], (Surveyed | null)[]> = {
  name: 'survey',
  module: '#query/stages',
  run: (paths) =>
    paths.map((path) =>
      withFile(path, (fd) => {
        const { size } = fstatSync(fd);
        const tail = (length: number): Buffer =>
          readAt(fd, Math.max(0, size - length), Buffer.allocUnsafe(Math.min(size, length)));
        const note = noteOf(tail(footerLength(tail(8)) ?? 0));
        return note === null
          ? null
          : { ...(JSON.parse(note) as RowFileNote), path, bytes: size, sha256: sha256(readFileSync(fd)) };
      }),
    ),
};
