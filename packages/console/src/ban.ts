import { z } from 'zod';
import { balColumns } from '#core';
import type { Presentation } from '#core/display';
import type { Changes } from '#query';
import { MAX_LISTED } from './limits.js';
import { count, counts, list, lists, text } from './schema-parts.js';

// The API's parameters and fields that are named after France's levels. Each repeats one that any profile has.

export const BAN_LEVELS: readonly string[] = ['department', 'commune'];

const department = lists.describe('Departments’ codes, such as 29 or 2A: a list with commas, or repeated.');

export const BAN_PARAMETERS = {
  changes: { department, commune: lists.describe('Communes’ INSEE codes, likewise.') },
  dump: { department },
  search: { commune: text(100).optional().describe('A commune’s INSEE code, or words of its name.') },
};

const totals = { addresses: count, communes: count };

export const BAN_FIELDS = {
  presentation: { hasCommunes: z.boolean() },
  store: { addressColumns: z.record(z.string(), z.string().optional()) },
  report: { ...totals, departments: list(z.object({ departement: z.string(), ...totals })) },
  trend: totals,
  changes: {
    departments: list(z.object({ departement: z.string(), ...counts })),
    communes: list(z.object({ commune: z.string(), ...counts })).describe('The most changed first.'),
  },
  sketch: { communes: z.record(z.string(), z.string()).describe('The same as `names`.') },
};

type Fields<Name extends keyof typeof BAN_FIELDS> = z.output<z.ZodObject<(typeof BAN_FIELDS)[Name]>>;

export function banPresentation(presentation: Presentation): Presentation & Fields<'presentation'> {
  return { ...presentation, hasCommunes: presentation.preset === 'ban' };
}

export function banStore(columns: readonly string[]): Fields<'store'> {
  const { street, number, suffix, commune, communeName } = balColumns(columns);
  return { addressColumns: { street, number, suffix, commune, communeName } };
}

export function banChanges({ departments, communes }: Changes): Fields<'changes'> & { truncated: boolean } {
  return { departments, communes: communes.slice(0, MAX_LISTED), truncated: communes.length > MAX_LISTED };
}

export function banSketch(names: Readonly<Record<string, string>>): Fields<'sketch'> {
  return { communes: names };
}

export function withPlace<Query extends { commune?: string }>({
  commune,
  ...query
}: Query): Omit<Query, 'commune'> & { place?: string } {
  return { ...query, place: commune };
}
