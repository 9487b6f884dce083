import type { SourceFile } from '../../files/source-file.js';
import type { Format } from '../format.js';

/** A header may start with `PAR1`, but holds no control character. Parquet's first page header is full of them. */
// eslint-disable-next-line no-control-regex
const START = /^PAR1[^]{0,32}[\0-\x08\x0e-\x19]/;
/** An encrypted page starts with its length, in four bytes. */
export const ENCRYPTED_START = /^PARE[^]{2}\0\0/;

export const PARQUET: Format = {
  name: 'Parquet',
  extensions: ['.parquet', '.pq'],
  recognises(head, tail) {
    const start = head.toString('latin1', 0, 64);
    // It ends with its footer's length, whose last byte is zero.
    return START.test(start) || ENCRYPTED_START.test(start) || tail?.toString('latin1').endsWith('\0PAR1') === true;
  },
  reader: () => import('./reader.js'),
  secondReader: async () => (await import('./second-reader.js')).readAgain,
};

/** Refuses a file that DuckDB would not give as it is, for those who read it there with its types. Gives its columns. */
export async function checkParquet(file: SourceFile): Promise<string[]> {
  return (await (await import('./reader.js')).checkedFooter(file, 2, [])).columns.map(({ name }) => name);
}
