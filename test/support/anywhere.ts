// Steps on a store wherever it lies. They run in this thread, which alone sees a test's environment and its mocks.
import { tmpdir } from 'node:os';
import { expect } from '@jest/globals';
import { integrate, log } from '#capture';
import { recompute } from '#query';
import { inlineRuntime } from '#runtime';
import { openStorage } from '#storage';
import { verify } from '#upkeep';
import { readParquet } from './oracle';
import { date, workspace } from './workspace';

export const inline = { runtime: inlineRuntime(tmpdir()) };

export const addTo = (store: string, day: number, csv: string, options = {}) =>
  integrate({ store, date: date(day), sources: [workspace().write(csv)], ...options }, inline);

export async function rowsIn(store: string, day: number) {
  const { output } = await recompute({ store, date: date(day), output: workspace().path('out') }, inline);
  return readParquet(output);
}

export const datesIn = async (store: string) => (await log({ store })).days.map((day) => day.date);

export const keysIn = async (location: string, prefix = '') =>
  (await openStorage(location).list(prefix)).map(({ key }) => key);

export async function expectSound(store: string) {
  expect(await verify({ store, deep: true }, inline)).toMatchObject({ ok: true, problems: [] });
}
