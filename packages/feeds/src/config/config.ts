import { dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { checkDayOptions, type IntegrateOptions } from '#capture';
import { DAY_OPTIONS } from '#capture/jobs';
import type { FollowOptions, SyncOptions } from '#connectors';
import { PUBLICATION_OPTIONS, TARGET_OPTIONS } from '#connectors/jobs';
import { isFolder, targetOf, URL_STARTS } from '#connectors/targets';
import { BaliseError, GROUP_FILTERS, inParallel, isUrl, redactUrl } from '#core';
import { readYaml, withFilesRead } from '#sources';
import { normalLocation } from '#storage';
import { ANY_PLACE, optionsSchema } from '../option-schemas.js';
import { Environment } from './environment.js';
import { hookOf, hookSchema, listSchema, listsOf, type WatchList } from './lists.js';
import { DEFAULT_SCHEDULE, Schedule } from './schedule.js';
import { DATE_FIELD, isHttp, SOURCE_FIELDS, wordsOf, type Source } from './sources.js';
import { parseDuration, parseSize } from './units.js';

export const DEFAULT_CONFIG = 'balise.yaml';
const HINT = '`balise init` writes a balise.yaml that shows every field.';

/** How a feed's dumps are integrated. */
export type DumpOptions = Omit<IntegrateOptions, 'store' | 'date' | 'sources' | 'dryRun'>;

export interface FeedTarget {
  /** Tells it from the feed's other targets, and holds no secret. */
  readonly name: string;
  /** A backup and a publication have every day, and a table only the last. */
  readonly kind: 'table' | 'backup' | 'publication';
  readonly options: Omit<SyncOptions, 'store'>;
}

/** A publisher's dumps, the store that they go to, and what follows each day. */
export interface Feed {
  readonly name: string;
  /** The configuration's absolute path, unless a command finds it unasked. */
  readonly config: string | null;
  readonly store: string;
  readonly sources: readonly Source[];
  /** In place of sources, the store that it follows. */
  readonly follow: Omit<FollowOptions, 'store'> | null;
  /** Sent to each http(s) source. They are secrets. */
  readonly headers: Readonly<Record<string, string>>;
  /** Whether each day has its own address, so that past days can still be fetched. */
  readonly isDated: boolean;
  readonly schedule: Schedule;
  /** False if the schedule is only the default, which says nothing of when the publisher is late. */
  readonly hasSchedule: boolean;
  readonly options: DumpOptions;
  readonly targets: readonly FeedTarget[];
  readonly notify: string | null;
  readonly lists: readonly WatchList[];
  readonly keepMs: number | null;
  readonly maxHeldBytes: number;
  /** Places outside the store where the feed may note that its store exists, best first. */
  readonly stateFolders: readonly string[];
  /** Takes the configuration's secrets out of a text, a failure or findings. */
  readonly hide: Environment['hide'];
}

function parsedBy<Value>(parse: (text: string) => Value | null, expected: string): z.ZodType<Value> {
  return z.string(expected).transform((text, context) => {
    const value = parse(text);
    if (value === null) context.addIssue({ code: 'custom', message: expected });
    return value ?? z.NEVER;
  });
}

function isSchedule(pattern: string, timezone: string): boolean {
  try {
    return new Schedule(pattern, timezone).next() > new Date();
  } catch (error) {
    if (error instanceof Error) return false;
    throw error;
  }
}

const listOf = <Item>(item: z.ZodType<Item>): z.ZodType<Item[]> =>
  z.preprocess(
    (value): unknown[] => (Array.isArray(value) ? value : value === undefined ? [] : [value]),
    z.array(item),
  );

const TARGET = `expected a folder, or a URL that starts with ${URL_STARTS}`;
const PUBLICATION = 'expected a folder, or s3://BUCKET/PREFIX';
const spelledOut = (value: unknown): unknown => (typeof value === 'string' ? { target: value } : value);
const target = z.preprocess(
  spelledOut,
  optionsSchema(TARGET_OPTIONS, {
    ...ANY_PLACE,
    target: z.string(TARGET).refine((url) => targetOf(url) !== undefined, TARGET),
  }),
);
const publication = z.preprocess(
  spelledOut,
  optionsSchema(PUBLICATION_OPTIONS, { ...ANY_PLACE, target: z.string(PUBLICATION).refine(isBackup, PUBLICATION) }),
);

const feedSchema = z.strictObject({
  store: z.string('expected a folder, or s3://BUCKET/PREFIX').min(1),
  source: listOf(z.string('expected a URL or a path').min(1)).refine(
    (list) => !list.includes('-'),
    'expected a URL or a path, or a list of them',
  ),
  ...SOURCE_FIELDS,
  follow: z.string('expected the URL or the path of a publication').min(1).optional(),
  schedule: z
    .string()
    .refine((pattern) => isSchedule(pattern, 'UTC'), "expected a cron pattern, such as '0 7 * * *'")
    .optional(),
  timezone: z
    .string()
    .refine((zone) => isSchedule(DEFAULT_SCHEDULE, zone), 'expected a zone such as Europe/Paris')
    .default('UTC'),
  options: optionsSchema({ ...DAY_OPTIONS, group: GROUP_FILTERS.group }, ANY_PLACE).nullish(),
  sync: listOf(target).nullish(),
  publish: listOf(publication).nullish(),
  notify: hookSchema.nullish(),
  watch: listOf(listSchema).nullish(),
  keep: parsedBy(
    (text) => (/[dwy]$/.test(text) ? parseDuration(text) : null),
    'expected a length of time, such as 90d or 30y',
  ).optional(),
  maxHeld: parsedBy(parseSize, 'expected a size, such as 50GB').default(50e9),
});

function checkFields(
  { source, command, follow, headers, timeout, options, watch, notify }: z.infer<typeof feedSchema>,
  context: z.RefinementCtx,
): void {
  const refuse = (field: string, message: string): void => context.addIssue({ code: 'custom', path: [field], message });
  if (command === undefined && follow === undefined && source.length === 0)
    refuse('source', 'expected a URL or a path, or a list of them, or else a command, or follow');
  if (follow !== undefined && (command !== undefined || source.length > 0))
    refuse('follow', 'it takes the place of source and command, so give only one');
  const ofDumps = Object.keys(options ?? {}).filter((name) => name !== 'department' && name !== 'group');
  if (follow !== undefined && ofDumps.length > 0)
    refuse('options', `a follower reads no dump, so it takes only department and group, and not ${ofDumps[0]}`);
  if (follow === undefined && options?.group !== undefined) refuse('options', 'group goes with follow');
  if (command !== undefined && source.length > 0) refuse('command', 'it takes the place of source, so give only one');
  if (command === undefined && timeout !== undefined) refuse('timeout', 'it goes with command');
  if (headers !== undefined && ![...source, follow ?? ''].some(isHttp))
    refuse('headers', 'they go with an http(s) source');
  if (watch?.some((list) => hookOf(list, notify) === '') === true)
    refuse('watch', 'a list has no hook to tell: give it a notify, or give the feed one');
}

const configSchema = z.strictObject({
  feeds: z
    .record(
      z.string().regex(/^[\w.-]+$/),
      feedSchema.superRefine(checkFields),
      'expected feeds by name, each of letters, digits, dots and dashes',
    )
    .refine((feeds) => Object.keys(feeds).length > 0, 'expected a feed'),
});

/** For a configuration whose own folder is read-only. A user may have no home. */
function userStateFolders(): string[] {
  const { XDG_STATE_HOME = '', HOME = '' } = process.env;
  if (XDG_STATE_HOME !== '') return [join(XDG_STATE_HOME, 'balise')];
  return HOME === '' ? [] : [join(HOME, '.local/state/balise')];
}

/** Whether a target is a copy of the whole history, rather than of the last table. */
export function isBackup(url: string): boolean {
  return targetOf(url)?.isBackup === true;
}

async function feedOf(
  name: string,
  written: z.infer<typeof feedSchema>,
  path: string,
  { hide, addSecret }: Environment,
): Promise<Feed> {
  const folder = dirname(resolve(path));
  const located = (place: string): string => (isUrl(place) ? place : resolve(folder, place));
  const { group, ...given } = written.options ?? {};
  const options = await withFilesRead({ strict: true, carryMissing: true, ...given }, folder);
  checkDayOptions(options);
  const { command, timeout, headers = {} } = written;
  const sources = command
    ? [{ words: command, folder, timeoutMs: parseDuration(timeout ?? '') }]
    : written.source.map(located);
  // A server may quote the token alone, without the word before it.
  for (const [header, value] of Object.entries(headers))
    addSecret(value.replace(/^(Bearer|Basic|Token) +/i, ''), `<${header}>`);
  const feedTarget = (each: FeedTarget['options'], kind: FeedTarget['kind']): FeedTarget => {
    const { target: url, ...details } = each;
    const told = Object.entries(details).map(([option, value]) => ` ${option} ${String(value)}`);
    const options = { ...each, target: isFolder(url) ? located(url) : url };
    return { name: hide(redactUrl(url) + told.join('')), kind, options };
  };
  const synced = written.sync ?? [];
  // A backup comes after the targets that people read.
  const targets = [
    ...synced.filter((each) => !isBackup(each.target)).map((each) => feedTarget(each, 'table')),
    ...(written.publish ?? []).map((each) => feedTarget(each, 'publication')),
    ...synced.filter((each) => isBackup(each.target)).map((each) => feedTarget(each, 'backup')),
  ];
  const department = given.department === false ? undefined : given.department;
  return {
    name,
    config: path === DEFAULT_CONFIG ? null : resolve(path),
    store: normalLocation(located(written.store)),
    sources,
    follow: written.follow === undefined ? null : { url: normalLocation(located(written.follow)), department, group },
    headers,
    isDated: sources.flatMap(wordsOf).some((word) => word.includes(DATE_FIELD)),
    schedule: new Schedule(written.schedule ?? DEFAULT_SCHEDULE, written.timezone),
    hasSchedule: written.schedule !== undefined,
    options,
    targets,
    notify: written.notify === '' ? null : (written.notify ?? null),
    lists: listsOf(written.watch ?? [], written.notify, located, hide),
    keepMs: written.keep ?? null,
    maxHeldBytes: written.maxHeld,
    stateFolders: [join(folder, '.balise'), ...userStateFolders()],
    hide,
  };
}

/** The feeds of these names, or with no name all that the file has. */
export async function readFeeds(path: string = DEFAULT_CONFIG, names: readonly string[] = []): Promise<Feed[]> {
  const environment = new Environment();
  const schema = z.preprocess((value, context) => environment.fillIn(value, context), configSchema);
  const written = Object.entries((await readYaml(path, schema, HINT)).feeds);
  const feeds = await inParallel(written, ([name, feed]) => feedOf(name, feed, path, environment));
  const twin = feeds.find((feed, i) => feeds.slice(0, i).some(({ store }) => store === feed.store));
  if (twin) throw new BaliseError('USAGE', `${path} gives two feeds the store ${twin.store}.`, 'Give each its own.');
  const unknown = names.find((name) => feeds.every((feed) => feed.name !== name));
  if (unknown !== undefined)
    throw new BaliseError(
      'USAGE',
      `${path} has no feed named ${unknown}.`,
      `It has ${feeds.map(({ name }) => name).join(', ')}.`,
    );
  return feeds.filter(({ name }) => names.length === 0 || names.includes(name));
}
