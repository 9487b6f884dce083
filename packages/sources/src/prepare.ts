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
import { isTransformed } from './dump/plan-transform.js';
import type { Fetched } from './fetch/locate.js';
import { formatOfSource } from './formats/registry.js';
import { withColumns } from './formats/rows.js';
import { openAll, textOptionsOf, type OpenOptions } from './open-files.js';
import { checkGzip, isGzip } from './unpack/unpack.js';

function openOptionsOf(expected: Expectation): OpenOptions {
  const { key, reading, delimiter, encoding, isForScan, chunkBytes } = expected;
  return {
    ...reading,
    key,
    isKeyless: isTransformed(expected),
    delimiter: delimiter === undefined ? undefined : checkDelimiter(delimiter),
    encoding: encoding === false ? undefined : encoding,
    isForScan,
    columnsIfEmpty: expected.delta === true ? (key ?? DEFAULT_KEYS.slice(0, 1)) : undefined,
    ignore: expected.ignore?.map(cleanName),
    needed: profileOf(expected.profile ?? {}).groups,
    storedColumns: expected.nearest?.columns,
    chunkBytes,
  };
}

async function openDump(job: Job, fetched: Fetched, expected: Expectation): Promise<Dump> {
  const options = openOptionsOf(expected);
  const assemble = async (texts: readonly TextFile[]): Promise<Dump> => ({
    ...(await describeDump(texts, expected, fetched, job.signal)),
    async revise(learnt) {
      const revised = async ([i, text]: [number, TextFile]): Promise<TextFile> => {
        const columns = learnt.get(i);
        if (columns === undefined) return text;
        return text.rows
          ? fileOfRows(text, withColumns(text, text.rows, columns))
          : settleEncoding(job, text, textOptionsOf(options));
      };
      return assemble(await inParallel([...texts.entries()], revised, 1));
    },
  });
  const texts = await openAll(job, fetched.files, options);
  return assemble(texts).catch((error: unknown) => {
    // A transform may name a column that only a sparse file's later rows have.
    const mayLackColumns =
      expected.isForScan === true &&
      isTransformed(expected) &&
      texts.some(({ rows }) => rows && formatOfSource(rows).isSparse);
    if (mayLackColumns && error instanceof BaliseError && error.isRefusal)
      return openDump(job, fetched, { ...expected, isForScan: false });
    throw error;
  });
}

/** Opens a dump's files, and describes them as one table. */
export async function prepare(job: Job, fetched: Fetched, expected: Expectation): Promise<Dump> {
  const reading = settleReading(expected, expected.reading);
  try {
    return await openDump(job, fetched, { ...expected, reading });
  } catch (error) {
    if (!(error instanceof BaliseError && ['KEY_MISSING', 'BAD_HEADER'].includes(error.code))) throw error;
    // Damage further on in a gzip stream may be why its start made no sense, and is then what to report.
    if (expected.isForScan === true)
      for (const file of fetched.files) if (await isGzip(file)) await checkGzip(job, file);
    const remembered = flagsOf(expected.reading ?? {}).filter((flag) => flagsOf(reading ?? {}).includes(flag));
    if (remembered.length === 0 || error.flags !== undefined) throw error;
    const flags = remembered.map((flag) => `--${flag}`).join(', ');
    throw error.withHint(
      `The store remembers ${flags}; if the file’s form has changed, --no-${remembered[0]} forgets that. ${error.hint}`,
    );
  }
}
