import { z } from 'zod';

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
  warnings: list(z.object({ date, message: z.string() })).describe('Those of the last 30 days, newest first.'),
  cluster: z.boolean().describe('Whether this server is a master.'),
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
      position: z.tuple([z.number(), z.number()]).readonly().nullable().describe('Longitude and latitude.'),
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
