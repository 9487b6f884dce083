import {
  BaliseError,
  checkDelimiter,
  cleanName,
  DEFAULT_KEYS,
  flagsOf,
  inParallel,
  profileOf,
  settleReading,
} from '#core';
import type { Job } from '#runtime';
import { fileOfRows, settleEncoding, type TextFile } from './csv/open-text.js';
import { describeDump } from './dump/describe-dump.js';
import type { Dump, Expectation } from './dump/dump.js';
import type { Fetched } from './fetch/locate.js';
import { withColumns } from './formats/rows.js';
import { openAll, textOptionsOf } from './open-files.js';
import { checkGzip, isGzip } from './unpack/unpack.js';

/** Opens a dump's files, and describes them as one table. */
export async function prepare(job: Job, fetched: Fetched, expected: Expectation): Promise<Dump> {
  const { files } = fetched;
  const { key, isForScan, chunkBytes } = expected;
  const [ignore, needed] = [expected.ignore?.map(cleanName), profileOf(expected.profile ?? {}).groups];
  const columnsIfEmpty = expected.delta === true ? (key ?? DEFAULT_KEYS.slice(0, 1)) : undefined;
  const encoding = expected.encoding === false ? undefined : expected.encoding;
  const reading = settleReading(expected, expected.reading);
  const delimiter = expected.delimiter === undefined ? undefined : checkDelimiter(expected.delimiter);
  const search = textOptionsOf({ ...reading, key, delimiter });
  const assemble = async (texts: readonly TextFile[]): Promise<Dump> => ({
    ...(await describeDump(texts, { ...expected, reading }, fetched)),
    async revise(learnt) {
      const revised = async ([i, text]: [number, TextFile]): Promise<TextFile> => {
        const columns = learnt.get(i);
        if (columns === undefined) return text;
        return text.rows ? fileOfRows(text, withColumns(text, text.rows, columns)) : settleEncoding(job, text, search);
      };
      return assemble(await inParallel([...texts.entries()], revised, 1));
    },
  });

  try {
    return await assemble(
      await openAll(job, files, {
        ...reading,
        key,
        delimiter,
        encoding,
        isForScan,
        columnsIfEmpty,
        ignore,
        needed,
        chunkBytes,
      }),
    );
  } catch (error) {
    // Damage further on in a gzip stream may be why its start made no sense, and is then what to report.
    const isAboutText = error instanceof BaliseError && ['KEY_MISSING', 'BAD_HEADER'].includes(error.code);
    if (isAboutText && isForScan === true) for (const file of files) if (await isGzip(file)) await checkGzip(job, file);
    const remembered = flagsOf(expected.reading ?? {}).filter((flag) => flagsOf(reading ?? {}).includes(flag));
    if (!isAboutText || remembered.length === 0 || error.flags !== undefined) throw error;
    const flags = remembered.map((flag) => `--${flag}`).join(', ');
    throw error.withHint(
      `The store remembers ${flags}; if the file’s form has changed, --no-${remembered[0]} forgets that. ${error.hint}`,
    );
  }
}
