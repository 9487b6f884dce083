import { writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { BaliseError, isUrl, redactUrl, systemCode, withWarnings, type Findings } from '#core';
import type { InitOptions } from '../jobs.js';
import { BAN_FEED } from './ban-feed.js';
import { DEFAULT_CONFIG } from './config.js';
import { DEFAULT_SCHEDULE } from './schedule.js';

export interface InitResult extends Findings {
  /** The file that was written. */
  readonly config: string;
}

function template(source: string, store: string): string {
  const { name, timezone } =
    source === BAN_FEED.source
      ? BAN_FEED
      : { name: 'main', timezone: Intl.DateTimeFormat().resolvedOptions().timeZone };
  return `# \`balise daily\` runs these feeds once, and \`balise daily --watch\` on their schedule.
# Relative paths start here. \${NAME} is read from the environment, which is the place for secrets.
feeds:
  ${name}:
    store: ${JSON.stringify(store)}
    # A URL or a path, or a list of them. {date} is filled in as YYYY-MM-DD.
    source: ${JSON.stringify(source)}
    # Sent to an http(s) source, and never on to another host.
    # headers: { Authorization: 'Bearer \${TOKEN}' }
    # In place of source, a program whose output is the dump.
    # command: [psql, --csv, --command, 'TABLE customers']
    # Or else a published store to follow.
    # follow: https://example.org/ban/
    # When the day's dump should be there. With several runs a day, a later dump corrects that day.
    schedule: '${DEFAULT_SCHEDULE}'
    timezone: ${timezone}
    # The options of \`balise integrate\`, in camel case. strict and carryMissing are on unless set here.
    # options: { key: [shop, sku], duplicates: keep, profile: profile.yaml }
    # What to bring up to date after each day. A folder or an s3:// target is a backup.
    # sync: ['postgres://gis@localhost/gis', 's3://backups/bal.db']
    # Static copies that anyone can follow.
    # publish: [/var/www/ban, { target: /var/www/finistere, department: 29 }]
    # Gets a POST of JSON for each day that is stored, held, failed, late or pruned, and for any damage.
    # notify: \${HOOK_URL}
    # Lists of keys, such as \`balise match\` writes. Each has a notice on the days when one of its rows changes.
    # watch: [{ keys: customers.csv, moved: 10, notify: '\${HOOK_URL}' }]
    # Older days are removed for good. With no such line, all are kept.
    # keep: 30y
    # Once the dumps that wait for a decision take this much, further refused ones are not kept.
    # maxHeld: 50GB
`;
}

/** Writes a first configuration, and never over another. */
export async function init({
  source = BAN_FEED.source,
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
  return { config: path, ...withWarnings(mayHoldSecret ? [{ code: 'secret-in-url', config }] : []) };
}
