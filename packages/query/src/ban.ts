import { presetOf, type ChangeCounts, type Department, type Shape, type TopGroup } from '#core';
import type { Day } from '#store';

// Results repeat their groups under the names of France's levels. For any other data, these fields are empty or zero.

type GroupChanges = ChangeCounts & { readonly group: string };

/** The rows, and the finest groups. */
export interface BanTotals {
  readonly addresses: number;
  readonly communes: number;
}

export interface BanReport extends BanTotals {
  /** Largest first, ties by code. */
  readonly departments: readonly Department[];
}

export interface BanChanges {
  readonly departments: readonly (ChangeCounts & { readonly departement: string })[];
  readonly communes: readonly (ChangeCounts & { readonly commune: string })[];
}

const isBan = (shape: Shape): boolean => presetOf(shape)?.name === 'ban';

/** `days` are those that the counts were made from. */
export function banTotals(days: readonly Shape[], rows: number, finestGroups: number): BanTotals {
  return { addresses: rows, communes: days.some(isBan) ? finestGroups : 0 };
}

export function banReport(day: Day, top: readonly TopGroup[], finestGroups: number): BanReport {
  const groups = isBan(day) ? top : [];
  return {
    ...banTotals([day], day.rows, finestGroups),
    departments: groups.map(({ group, rows, subgroups }) => ({
      departement: group,
      addresses: rows,
      communes: subgroups,
    })),
  };
}

export function banChanges(shape: Shape, top: readonly GroupChanges[], finest: readonly GroupChanges[]): BanChanges {
  if (!isBan(shape)) return { departments: [], communes: [] };
  return {
    departments: top.map(({ group, ...counts }) => ({ departement: group, ...counts })),
    communes: finest.map(({ group, ...counts }) => ({ commune: group, ...counts })),
  };
}
