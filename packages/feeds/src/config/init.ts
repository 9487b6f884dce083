import { writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { BaliseError, isUrl, redactUrl, systemCode } from '#core';
import type { InitOptions } from '../jobs.js';
import { DEFAULT_CONFIG } from './config.js';
import { DEFAULT_SCHEDULE } from './schedule.js';

const NATIONAL_FILE = 'https://adresse.data.gouv.fr/data/ban/adresses/latest/csv-bal/adresses-france.csv.gz';

export interface InitResult {
  /** The file that was written. */
  readonly config: string;
  readonly warnings: readonly string[];
}

function template(source: string, store: string): string {
  const isNational = source === NATIONAL_FILE;
  const timezone = isNational ? 'Europe/Paris' : Intl.DateTimeFormat().resolvedOptions().timeZone;
  return `# \`balise daily\` runs these feeds once, and \`balise daily --watch\` on their schedule.
# Relative paths start here. \${NAME} is read from the environment, which is the place for secrets.
feeds:
  ${isNational ? 'ban' : 'main'}:
    store: ${JSON.stringify(store)}
    # A URL or a path, or a list of them. {date} is filled in as YYYY-MM-DD.
    source: ${JSON.stringify(source)}
    # When the day's dump should be there. With several runs a day, a later dump corrects that day.
    schedule: '${DEFAULT_SCHEDULE}'
    timezone: ${timezone}
    # The options of \`balise integrate\`, in camel case. strict and carryMissing are on unless set here.
    # options: { key: [shop, sku], duplicates: keep, profile: profile.yaml }
    # What to bring up to date after each day. An s3:// target is a backup.
    # sync: ['postgres://gis@localhost/gis', 's3://backups/bal.db']
    # Gets a POST of JSON for each day that is stored, held, failed, late or pruned.
    # notify: \${HOOK_URL}
    # Older days are removed for good. With no such line, all are kept.
    # keep: 30y
    # Once the dumps that wait for a decision take this much, further refused ones are not kept.
    # maxHeld: 50GB
`;
}

/** Writes a first configuration, and never over another. */
export async function init({
  source = NATIONAL_FILE,
  config = DEFAULT_CONFIG,
  store = './bal.db',
}: InitOptions = {}): Promise<InitResult> {
  const path = resolve(config);
  const fromConfig = (place: string): string => (isUrl(place) || dirname(path) === resolve() ? place : resolve(place));
  try {
    await writeFile(path, template(fromConfig(source), store === './bal.db' ? store : fromConfig(store)), {
      flag: 'wx',
    });
  } catch (error) {
    if (systemCode(error) !== 'EEXIST') throw error;
    throw new BaliseError('OUTPUT_REFUSED', `${path} already exists.`, 'Edit it, or name another file with --config.');
  }
  const mayHoldSecret = isUrl(source) && redactUrl(source) !== source;
  return {
    config: path,
    warnings: mayHoldSecret
      ? [`If the source’s URL holds a secret, write it in ${config} as \${NAME}, and set that variable.`]
      : [],
  };
}
