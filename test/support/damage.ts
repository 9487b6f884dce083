// A small store that has one of everything, and ways to damage it.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, expect } from '@jest/globals';
import { integrate } from '#capture';
import { recompute } from '#query';
import { verify } from '#upkeep';
import { inline } from './anywhere';
import { date, workspace, type Workspace } from './workspace';

/** Files so small that each day has several, and checkpoints are soon due. */
export const tiny = { ...inline, sizes: { fileRows: 4, rangeBytes: 2000 } };

/** Flips one bit in place, so that the file's hard links change with it. An empty file gains a byte. */
export function flip(path: string, bit = 163) {
  const bytes = readFileSync(path);
  if (bytes.length > 0) bytes[(bit >>> 3) % bytes.length] ^= 1 << (bit & 7);
  writeFileSync(path, bytes.length > 0 ? bytes : Buffer.of(1));
}

export const DAYS = [1, 2, 3, 4, 5, 6, 7];

/** Rows come, go and change; `k03` repeats; day 3 adds a column; day 4 changes nothing; day 6 changes the key. */
export function dumpOf(given: number) {
  const day = given === 4 ? 3 : given;
  const line = (i: number, version: number | string) =>
    `k${String(i).padStart(2, '0')};r${99 - i};street${i} v${version}${day < 3 ? '' : ';x'}\n`;
  const ids = Array.from({ length: 9 }, (_, i) => i + 1).filter((i) => i !== day + 3);
  const lines = ids.map((i) => line(i, i % 2 === 0 ? day : 0) + (i === 3 ? line(i, `${day}bis`) : ''));
  return `id;ref;label${day < 3 ? '' : ';extra'}\n${lines.join('')}`;
}

/** A dump's lines, which come in the order of the day's key. */
const linesOf = (csv: string) => csv.split('\n').sort();

export function addDay({ store, write }: Workspace, day: number, options = {}, csv = dumpOf(day)) {
  const settings = { key: [day < 6 ? 'id' : 'ref'], rekey: day === 6, profile: { label: ['label'] }, maxBadRows: 5 };
  const sources = [write(csv + (day === 2 ? 'a bad line\n' : ''))];
  return integrate({ store, date: date(day), sources, ...settings, allowShrink: true, ...options }, tiny);
}

export function copyFolder(from: string, to: string) {
  execFileSync('cp', ['-a', from, to]);
}

/** Makes the store once, with a corrected day in it. Gives what copies it, hard links included. */
export function useStore(days = DAYS) {
  const seed = workspace();
  beforeAll(async () => {
    for (const day of days) {
      if (day === 5) await addDay(seed, day, {}, dumpOf(day).replace('street1 ', 'wrong '));
      await addDay(seed, day, { replace: day === 5 });
    }
  });
  return () => {
    const space = workspace();
    copyFolder(seed.store, space.store);
    return space;
  };
}

/** The days that recompute to their dumps. The others must be refused as damaged. */
export async function wholeDays({ store, path }: Pick<Workspace, 'store' | 'path'>, days = DAYS) {
  const whole = [];
  for (const day of days) {
    const options = { store, date: date(day), output: path('out'), format: 'csv', allRows: true } as const;
    const error = await recompute(options, tiny).then(
      () => null,
      (thrown) => thrown,
    );
    if (error) expect(error).toMatchObject({ code: 'STORE_DAMAGED' });
    else expect(linesOf(readFileSync(path('out/dump.csv'), 'utf8'))).toEqual(linesOf(dumpOf(day)));
    if (!error) whole.push(day);
  }
  return whole;
}

export async function expectDeeplySound(store: string) {
  expect(await verify({ store, deep: true }, tiny)).toMatchObject({ ok: true, problems: [] });
}
