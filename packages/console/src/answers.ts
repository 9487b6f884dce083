import { z } from 'zod';
import { KINDS, STREET_KINDS } from '#core/display';
import { BAN_FIELDS } from './ban.js';
import { count, counts, list } from './schema-parts.js';

// Each answer's shape: the OpenAPI document, the server's types and the browser's types all come from here.

const date = z.iso.date();
const row = z.record(z.string(), z.string().nullable()).describe('Text or null under the source’s column names.');
const next = z.string().nullable().describe('The `after` of the next page; null on the last.');
const metres = z.number().nullable();
const levels = list(z.string()).describe('What rows are grouped by, from coarse to fine.');
const position = z.tuple([z.number(), z.number()]).readonly().describe('Longitude and latitude.');
const bounds = z
  .tuple([z.number(), z.number(), z.number(), z.number()])
  .readonly()
  .describe('West, south, east, north.');
const kind = z.enum(KINDS);
const kinds = z.record(kind, count).describe('A recoding counts once, and a move is not among the other updates.');
const places = list(z.object({ level: z.string(), value: z.string() }));

const finding = z.object({
  code: z.string().describe('`sentence` for a warning that was stored before format 3, as English alone.'),
  facts: z.record(z.string(), z.unknown()),
  places: places.describe('The groups that it is about.'),
  words: z.object({ en: z.string(), fr: z.string() }),
});
const warning = finding.extend({ date, message: z.string().describe('The same as `words.en`.') });
const reasons = list(finding).describe('The findings for which the day was refused, if that is the failure.');

const presentation = z.object({
  noun: z.string(),
  levels,
  label: list(z.string()).describe('The columns that name a row.'),
  place: list(z.string()).describe('The columns that say where it is.'),
  preset: z.literal('ban').nullable().describe('The preset that the groups come from. They then have codes and names.'),
  ...BAN_FIELDS.presentation,
  locality: z.object({ number: z.string(), mark: z.string(), name: z.string().optional() }).optional(),
  hasIdentity: z.boolean(),
  hasPosition: z.boolean(),
  coordinates: list(z.string()).describe('The columns that give its position, in any projection.'),
});

const change = {
  operation: z.enum(['INSERT', 'UPDATE', 'DELETE']),
  key: z.string(),
  row,
  rows: list(row).optional().describe('All the rows of a key that has several.'),
  previous: z
    .union([row, list(row)])
    .nullable()
    .describe('The old values of the changed columns; the old rows, for a key that has several.'),
  metres,
};

const command = z.string().describe('A command, whole.');
const place = z.object({
  code: z.string().describe('A city’s has all its districts’ codes, with commas.'),
  name: z.string(),
  isGone: z.boolean().optional().describe('Set if the last day has no row there.'),
});
const failure = z.object({ code: z.string(), message: z.string(), hint: z.string() });

export const failureAnswer = z.object({ error: failure });

/** By path under `/api/`. */
export const ANSWERS = {
  store: z.object({
    name: z.string(),
    days: count,
    first: date.nullable(),
    last: date.nullable(),
    committed: z.string().nullable().describe('When the store last changed.'),
    key: list(z.string()),
    columns: list(z.string()),
    ...BAN_FIELDS.store,
    storeBytes: count.describe('All the store’s files on disk.'),
    dumpBytes: count.describe('Every day’s full dump, uncompressed.'),
    warnings: list(warning).describe('Those of the last 30 days, newest first.'),
    recompute: command.nullable(),
    cluster: z.boolean().describe('Whether this server is a master.'),
    presentation: presentation.nullable(),
    feed: z.string(),
    feeds: list(z.string()).describe('Every store that this server shows.'),
    basemap: z.string().nullable().describe('The URL of the map’s tiles.'),
  }),

  day: z.object({ date, columns: list(z.string()), presentation, warnings: list(warning) }),

  warnings: z.object({ warnings: list(warning), truncated: z.boolean() }),

  status: z.object({
    feeds: list(
      z.object({
        name: z.string(),
        ok: z.boolean().describe('As `balise status` judges it.'),
        lastDay: date.nullable(),
        held: list(
          failure.extend({
            ...{ date, places, reasons, accept: command, discard: command },
            isAnswered: z.boolean().describe('Whether `accept` has the flags that store the day.'),
          }),
        ),
        carried: list(
          z.object({
            level: z.string().optional().describe('By default, the top one.'),
            group: z.string(),
            rows: count,
            since: date,
            accept: command,
          }),
        ),
        targets: list(
          z.object({ target: z.string(), date: date.nullable(), lag: count, error: z.string().nullable() }),
        ),
        problems: list(z.string()).describe('As `balise status` gives them.'),
        findings: list(finding).describe('The same problems, as data.'),
        daily: command.nullable(),
      }),
    ),
  }),

  days: z.object({
    days: list(z.object({ date, rows: count, ...counts, bytes: count, sourceBytes: count, startsEra: z.boolean() })),
    next,
  }),

  report: z.object({
    date,
    rows: count,
    noun: z.string().describe('What a row is, such as `address`.'),
    levels,
    groups: list(z.object({ group: z.string(), rows: count, subgroups: count })).describe(
      'Those of the top level, largest first.',
    ),
    finestGroups: z.object({ count, gain: count.nullable() }),
    ...BAN_FIELDS.report,
    trend: z.object({ since: date, rows: count, ...BAN_FIELDS.trend, ...counts }).nullable(),
  }),

  changes: z.object({
    from: date.nullable().describe('Null when the changes run from an empty table.'),
    to: date,
    ...counts,
    recoded: count,
    changedColumns: z.record(z.string(), count),
    levels,
    groups: list(z.object({ group: z.string(), ...counts })).describe(
      'Those of the top level, the most changed first.',
    ),
    ...BAN_FIELDS.changes,
    recodings: list(z.object({ id: z.string().nullable(), oldKey: z.string(), newKey: z.string(), metres })),
    truncated: z.boolean().describe('Whether a list of groups or of recodings was cut short.'),
  }),

  'changes/rows': z.object({ changes: list(z.object(change)), next }),

  'changes/sketch': z.object({
    from: date.nullable(),
    to: date,
    ...counts,
    kinds,
    presentation,
    changedColumns: z.record(z.string(), count),
    levels: list(z.object({ count, groups: list(z.object({ group: z.string(), ...counts })) })).describe(
      'For each level, how many groups changed, and those that changed most.',
    ),
    names: z.record(z.string(), z.string()).describe('Those that the rows give to the groups, by code.'),
    ...BAN_FIELDS.sketch,
    unknown: places.describe('The groups that were asked for, but that neither a change nor the last day has.'),
    unplaced: count.describe('Changes with no position.'),
    bounds: bounds.nullable(),
    mainBounds: bounds.nullable().describe('Without the changes that are far from most.'),
  }),

  'changes/map': z.object({
    areas: list(z.object({ at: position, bounds, kinds })),
    points: list(z.object({ key: z.string(), kind, at: position, from: position.optional() })),
  }),

  'changes/list': z.object({
    total: count,
    changes: list(
      z.object({ kind, key: z.string(), oldKey: z.string().nullable(), before: list(row), after: list(row), metres }),
    ),
  }),

  'changes/streets': z.object({
    streets: list(
      z.object({
        kind: z.enum(STREET_KINDS),
        commune: z.string(),
        communeName: z.string(),
        street: z.string(),
        newStreet: z.string().optional(),
        addresses: count,
      }),
    ).describe('The largest first. In a `split`, only some addresses took the new name.'),
    total: count,
    communesLeftOut: count,
  }),

  places: z.object({
    places: list(place).describe('Those that fit.'),
    near: list(place).optional().describe('If none does, those that are like it.'),
  }),

  'places/names': z.object({ names: z.record(z.string(), z.string()) }),

  match: z.object({
    columns: list(z.object({ name: z.string(), example: z.string().nullable() })),
    result: z
      .object({
        ...{ date, rows: count, sure: count, doubtful: count, none: count },
        unsure: list(
          z.object({
            ...{ row: count, text: z.string(), status: z.enum(['doubtful', 'none']) },
            ...{ key: z.string().nullable(), label: z.string().nullable(), score: z.number().nullable() },
          }),
        ).describe('The first rows that are not sure.'),
        findings: list(finding),
        file: z.base64().describe('The rows with their matches.'),
      })
      .optional(),
  }),

  outline: z.object({ positions: list(position) }),

  neighbours: z.object({
    date,
    neighbours: list(z.object({ key: z.string(), label: z.string(), at: position })).describe('Nearest first.'),
  }),

  addresses: z.object({
    date,
    addresses: list(
      z.object({
        key: z.string(),
        row,
        current: z.boolean().describe('Whether the last day has this key, under this label.'),
        heldOn: date.describe('A day on which it had this key, to give to `history`.'),
        score: z.number(),
        unmatched: list(z.string()),
      }),
    ).describe('Best first.'),
    next,
  }),

  history: z.object({
    key: z.string(),
    id: z.string().nullable().describe('The identity that was followed: for a key, that of its last holder.'),
    currentKey: z.string().nullable().describe('Null if the address is gone.'),
    others: list(z.object({ id: z.string().nullable(), from: date, to: date.nullable(), row })).describe(
      'The other holders of the key.',
    ),
    events: list(
      z.object({
        date,
        ...change,
        position: position.nullable(),
        recodedFrom: z.string().optional(),
        recodedTo: z.string().optional(),
        handover: z.literal(true).optional().describe('The key passed from one address to another on that day.'),
        since: z
          .object({ date, previous: change.previous, metres })
          .optional()
          .describe('How an address that comes back or is recoded differs from what it was.'),
      }),
    ),
    next,
  }),

  cluster: z.object({
    redis: z.boolean().describe('Whether Redis answers. Without it, no worker and no task is known.'),
    workers: list(z.string()),
    tasks: z.record(z.string(), count),
    jobs: list(
      z.object({
        id: z.string(),
        job: z.string(),
        state: z.enum(['queued', 'running', 'done', 'failed', 'cancelled']),
        submitted: z.string(),
        started: z.string().optional(),
        ended: z.string().optional(),
        stages: list(z.object({ stage: z.string(), done: count, total: count, unit: z.string() })),
        code: z.string().optional().describe('That of its failure.'),
        failure: z.string().optional(),
        hint: z.string().optional(),
        problems: list(z.string()).describe('The damage that a job which is done has found, or could not repair.'),
        store: z.string(),
        dryRun: z.boolean(),
        date: z.string().optional().describe('The day that it is about.'),
        counts: z.object(counts).optional(),
        reasons,
        findings: list(finding),
        warnings: list(z.string()).describe('The findings in English.'),
      }),
    ).describe('Unfinished jobs, then the latest.'),
  }),
};

export type Answers = { [Path in keyof typeof ANSWERS]: z.output<(typeof ANSWERS)[Path]> };
export type Failure = z.output<typeof failure>;
export type WordedFinding = z.output<typeof finding>;
export type Warning = z.output<typeof warning>;
