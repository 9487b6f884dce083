import { z } from 'zod';
import { KINDS } from '#core/display';

// Each answer's shape: the OpenAPI document, the server's types and the browser's types all come from here.

const list = <Item extends z.ZodType>(item: Item): z.ZodReadonly<z.ZodArray<Item>> => z.array(item).readonly();
const count = z.number();
const date = z.iso.date();
const counts = { inserts: count, updates: count, deletes: count };
const row = z.record(z.string(), z.string().nullable()).describe('Text or null under the source’s column names.');
const next = z.string().nullable().describe('The `after` of the next page; null on the last.');
const metres = z.number().nullable();
const levels = list(z.string()).describe('What rows are grouped by, from coarse to fine.');
const columnName = z.string().optional();
const position = z.tuple([z.number(), z.number()]).readonly().describe('Longitude and latitude.');
const bounds = z
  .tuple([z.number(), z.number(), z.number(), z.number()])
  .readonly()
  .describe('West, south, east, north.');
const kind = z.enum(KINDS);
const kinds = z.record(kind, count).describe('A recoding counts once, and a move is not among the other updates.');
const places = list(z.object({ level: z.string(), value: z.string() }));
const warning = z.object({ date, message: z.string(), places: places.describe('The groups that the message names.') });

const presentation = z.object({
  noun: z.string(),
  levels,
  label: list(z.string()).describe('The columns that name a row.'),
  place: list(z.string()).describe('The columns that say where it is.'),
  hasCommunes: z.boolean(),
  hasIdentity: z.boolean(),
  hasPosition: z.boolean(),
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

export const failureAnswer = z.object({ error: z.object({ code: z.string(), message: z.string(), hint: z.string() }) });

export const storeAnswer = z.object({
  name: z.string(),
  days: count,
  first: date.nullable(),
  last: date.nullable(),
  committed: z.string().nullable().describe('When the store last changed.'),
  key: list(z.string()),
  columns: list(z.string()),
  addressColumns: z.object({
    street: columnName,
    number: columnName,
    suffix: columnName,
    commune: columnName,
    communeName: columnName,
  }),
  storeBytes: count.describe('All the store’s files on disk.'),
  dumpBytes: count.describe('Every day’s full dump, uncompressed.'),
  warnings: list(warning).describe('Those of the last 30 days, newest first.'),
  cluster: z.boolean().describe('Whether this server is a master.'),
  presentation: presentation.nullable(),
  feed: z.string(),
  feeds: list(z.string()).describe('Every store that this server shows.'),
  basemap: z.string().nullable().describe('The URL of the map’s tiles.'),
});

export const dayAnswer = z.object({ date, columns: list(z.string()), presentation, warnings: list(warning) });

export const statusAnswer = z.object({
  feeds: list(
    z.object({
      name: z.string(),
      lastDay: date.nullable(),
      held: list(warning.extend({ code: z.string(), hint: z.string() })),
      carried: list(z.object({ group: z.string(), rows: count, since: date })),
      targets: list(z.object({ target: z.string(), date: date.nullable(), lag: count, error: z.string().nullable() })),
      problems: list(z.string()).describe('As `balise status` gives them.'),
    }),
  ),
});

export const daysAnswer = z.object({
  days: list(z.object({ date, rows: count, ...counts, bytes: count, sourceBytes: count, startsEra: z.boolean() })),
  next,
});

export const reportAnswer = z.object({
  date,
  rows: count,
  noun: z.string().describe('What a row is, such as `address`.'),
  levels,
  groups: list(z.object({ group: z.string(), rows: count })).describe('Those of the top level, largest first.'),
  finestGroups: z.object({ count, gain: count.nullable() }),
  addresses: count,
  communes: count,
  departments: list(z.object({ departement: z.string(), addresses: count, communes: count })),
  trend: z.object({ since: date, addresses: count, communes: count, ...counts }).nullable(),
});

export const changesAnswer = z.object({
  from: date.nullable().describe('Null when the changes run from an empty table.'),
  to: date,
  ...counts,
  recoded: count,
  changedColumns: z.record(z.string(), count),
  levels,
  groups: list(z.object({ group: z.string(), ...counts })).describe('Those of the top level, the most changed first.'),
  departments: list(z.object({ departement: z.string(), ...counts })),
  communes: list(z.object({ commune: z.string(), ...counts })).describe('The most changed first.'),
  recodings: list(z.object({ id: z.string(), oldKey: z.string(), newKey: z.string(), metres })),
  truncated: z.boolean().describe('Whether `groups`, `communes` or `recodings` was cut short.'),
});

export const changeRowsAnswer = z.object({ changes: list(z.object(change)), next });

export const sketchAnswer = z.object({
  from: date.nullable(),
  to: date,
  ...counts,
  kinds,
  presentation,
  changedColumns: z.record(z.string(), count),
  levels: list(z.object({ count, groups: list(z.object({ group: z.string(), ...counts })) })).describe(
    'For each level, how many groups changed, and those that changed most.',
  ),
  communes: z.record(z.string(), z.string()).describe('Their names, by code.'),
  unknown: places.describe('The groups that were asked for, but that neither a change nor the last day has.'),
  unplaced: count.describe('Changes with no position.'),
  bounds: bounds.nullable(),
  mainBounds: bounds.nullable().describe('Without the changes that are far from most.'),
});

export const mapAnswer = z.object({
  areas: list(z.object({ at: position, bounds, kinds })),
  points: list(z.object({ key: z.string(), kind, at: position, from: position.optional() })),
});

export const listAnswer = z.object({
  total: count,
  changes: list(
    z.object({ kind, key: z.string(), oldKey: z.string().nullable(), before: list(row), after: list(row), metres }),
  ),
});

export const placesAnswer = z.object({ places: list(z.object({ code: z.string(), name: z.string() })) });

export const outlineAnswer = z.object({ positions: list(position) });

export const neighboursAnswer = z.object({
  date,
  neighbours: list(z.object({ key: z.string(), label: z.string(), at: position })).describe('Nearest first.'),
});

export const searchAnswer = z.object({
  date,
  addresses: list(
    z.object({
      key: z.string(),
      row,
      current: z.boolean().describe('Whether the last day has this key, under this label.'),
    }),
  ).describe('Best first.'),
  next,
});

export const historyAnswer = z.object({
  key: z.string(),
  id: z.string().nullable().describe('The identity that was followed: for a key, that of its last holder.'),
  currentKey: z.string().nullable().describe('Null if the address is gone.'),
  others: list(z.object({ id: z.string().nullable(), from: date, to: date.nullable() })).describe(
    'The earlier holders of the key.',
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
});

export const clusterAnswer = z.object({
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
      failure: z.string().optional(),
      hint: z.string().optional(),
      store: z.string(),
      dryRun: z.boolean(),
      date: z.string().optional().describe('The day that it is about.'),
      counts: z.object(counts).optional(),
      warnings: list(z.string()),
    }),
  ).describe('Unfinished jobs, then the latest.'),
});

export type FailureAnswer = z.output<typeof failureAnswer>;
export type StoreAnswer = z.output<typeof storeAnswer>;
export type DaysAnswer = z.output<typeof daysAnswer>;
export type ReportAnswer = z.output<typeof reportAnswer>;
export type ChangesAnswer = z.output<typeof changesAnswer>;
export type ChangeRowsAnswer = z.output<typeof changeRowsAnswer>;
export type SearchAnswer = z.output<typeof searchAnswer>;
export type HistoryAnswer = z.output<typeof historyAnswer>;
export type ClusterAnswer = z.output<typeof clusterAnswer>;
export type Warning = z.output<typeof warning>;
export type DayAnswer = z.output<typeof dayAnswer>;
export type StatusAnswer = z.output<typeof statusAnswer>;
export type SketchAnswer = z.output<typeof sketchAnswer>;
export type MapAnswer = z.output<typeof mapAnswer>;
export type ListAnswer = z.output<typeof listAnswer>;
export type PlacesAnswer = z.output<typeof placesAnswer>;
export type OutlineAnswer = z.output<typeof outlineAnswer>;
export type NeighboursAnswer = z.output<typeof neighboursAnswer>;
