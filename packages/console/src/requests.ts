import { z } from 'zod';
import { isDate } from '#core';
import { KINDS, LANGUAGES } from '#core/display';
import { BAN_LEVELS, BAN_PARAMETERS } from './ban.js';
import { MAX_NEIGHBOURS, MAX_PAGE_DAYS, MAX_PAGE_ROWS } from './limits.js';
import { lists, text } from './schema-parts.js';

// Each query string. They are strict, since a misspelt filter that was ignored would give a wrong answer.

const date = z.string().refine(isDate, 'Write a day that exists as YYYY-MM-DD').meta({ format: 'date' });
const limit = (max: number, usual: number): z.ZodDefault<z.ZodCoercedNumber> =>
  z.coerce.number().int().min(1).max(max).default(usual).describe('The most that one page holds.');

const after = text(4096).optional().describe('The `next` of the page before.');
const day = date.optional().describe('By default the last day. Between two stored days, the earlier.');
const group = lists.describe('Groups of the store’s profile, as COLUMN=VALUE[,VALUE].');

export const CHANGE_FORMATS = ['csv', 'parquet', 'ndjson', 'geojson'] as const;

export const DUMP_FORMATS = ['csv', 'parquet'] as const;

export const noQuery = z.strictObject({});
export const daysQuery = z.strictObject({ after: date.optional(), limit: limit(MAX_PAGE_DAYS, 1000) });
export const reportQuery = z.strictObject({ date: day });

export const changesQuery = z.strictObject({
  from: date.optional().describe('The day to compare with. By default, the stored day before `to`.'),
  to: day,
  ...BAN_PARAMETERS.changes,
  group,
  column: text(256).optional().describe('Only updates of this column.'),
  moved: z.coerce.number().min(0).optional().describe('Only addresses that moved this many metres.'),
});
export const changeRowsQuery = changesQuery.extend({ after, limit: limit(MAX_PAGE_ROWS, 50) });
export const changesFileQuery = changesQuery.extend({
  format: z.enum(CHANGE_FORMATS).default('csv'),
});

const degrees = z.coerce.number().min(-360).max(360);
const box = z
  .string()
  .transform((list): unknown[] => list.split(','))
  .pipe(z.tuple([degrees, degrees, degrees, degrees]))
  .describe('West, south, east and north, in degrees, with commas.');
const kind = z.enum(KINDS).optional();

export const mapQuery = changesQuery.extend({
  kind,
  box,
  across: z.coerce.number().int().min(1).max(40).default(20).describe('The most areas along the box’s longer side.'),
});
export const listQuery = changesQuery.extend({
  kind,
  box: box.optional(),
  offset: z.coerce.number().int().min(0).default(0).describe('How many changes to skip.'),
  limit: limit(MAX_PAGE_ROWS, 50),
});
export const warningsQuery = changesQuery.omit({ column: true, moved: true });
export const changeReportQuery = changesQuery.extend({ kind, lang: z.enum(LANGUAGES).default('en') });
const ANY_DAY = 'The answer is the same for any span, since every day’s places are looked at.';
export const placesQuery = z.strictObject({
  from: date.optional().describe(ANY_DAY),
  to: date.optional().describe(ANY_DAY),
  level: z.enum(BAN_LEVELS),
  name: text(1024).describe('A name, a code, `Brest (29019)`, a postcode, or codes with commas.'),
  within: text(1024).optional().describe('The codes of the top groups that it must be in.'),
  as: z
    .enum(['typed', 'code', 'start'])
    .default('typed')
    .describe('With `code`, a text that is a code is no postcode. With `start`, the name may be unfinished.'),
});
export const namesQuery = z.strictObject({ codes: text(4096).describe('Communes’ codes, with commas.') });
export const MATCH_FORMATS = ['csv', 'xlsx'] as const;
export const matchQuery = z.strictObject({
  name: text(255).default('file').describe('What to call the file in a refusal.'),
  text: lists.describe('A column of the address; may be repeated. With none, only the columns are given.'),
  format: z.enum(MATCH_FORMATS).default('csv'),
});
export const neighboursQuery = z.strictObject({
  key: text(4096),
  longitude: degrees,
  latitude: degrees,
  date: day,
  limit: limit(MAX_NEIGHBOURS, 300),
});

export const searchQuery = z.strictObject({
  q: text(200).optional().describe('The start of a key, an identity, or words of the row’s label.'),
  ...BAN_PARAMETERS.search,
  date: day,
  ever: z.enum(['true', 'false']).optional().describe('Also find deleted addresses and former names.'),
  after,
  limit: limit(MAX_PAGE_ROWS, 50),
});
export const dumpFileQuery = z.strictObject({
  date: day,
  ...BAN_PARAMETERS.dump,
  group,
  format: z.enum(DUMP_FORMATS).default('csv'),
});

export const historyQuery = z.strictObject({
  key: text(4096).describe('A key, or a BAN address id. A composite key is its values joined by commas.'),
  date: date.optional().describe('Follow the address that had the key on this day. By default, its last holder.'),
  after: z.coerce.number().int().min(0).default(0).describe('The `next` of the page before.'),
  limit: limit(MAX_PAGE_ROWS, MAX_PAGE_ROWS),
});

export type DaysQuery = z.output<typeof daysQuery>;
export type ChangesQuery = z.output<typeof changesQuery>;
export type DumpFileQuery = z.output<typeof dumpFileQuery>;
export type WarningsQuery = z.output<typeof warningsQuery>;
export type MatchQuery = z.output<typeof matchQuery>;
export type PlacesQuery = z.output<typeof placesQuery>;
