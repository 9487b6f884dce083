import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { BaliseError, messageOf, type ReadingOptions, type TableOptions } from '#core';
import { readProfile } from './profile/choose-profile.js';

type FileOptions = Pick<TableOptions, 'profile'> & Pick<ReadingOptions, 'transform'>;

async function readSql(path: string): Promise<string> {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(await readFile(path)).trim();
  } catch (error) {
    throw new BaliseError(
      'USAGE',
      `The transform’s file, ${path}, cannot be read: ${messageOf(error)}`,
      'Check the path, and that the file is in UTF-8.',
    );
  }
}

/**
 * The same options with the files that they name read, for a job that goes on to use them several times or elsewhere.
 * Paths start from `folder`, if one is given.
 */
export async function withFilesRead<Options extends FileOptions>(options: Options, folder?: string): Promise<Options> {
  const { profile = false, transform = false } = options;
  const located = (path: string): string => (folder === undefined ? path : resolve(folder, path));
  const isPath = typeof profile === 'string' && profile !== 'ban' && profile !== 'none';
  return {
    ...options,
    ...(profile !== false && { profile: await readProfile(isPath ? located(profile) : profile) }),
    ...(transform !== false && transform.startsWith('@') && { transform: await readSql(located(transform.slice(1))) }),
  };
}
