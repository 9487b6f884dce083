import { tmpdir } from 'node:os';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { inlineRuntime } from '#runtime';
import { verify } from '#upkeep';
import { canonical, changesBetween, readParquet, rowsOf, tableOf, toCsv, type Row } from '../support/oracle';
import { SEED } from '../support/random-days';
import { date, workspace } from '../support/workspace';

const DAYS = 6;
const COLUMNS = ['value', 'id', 'stamp', 'part', 'note'];
const VALUES = [null, 'x', 'x', 'y', 'Châtel', 'a;b', 'say "hi"', 'one\ntwo', 'one\r\ntwo', 'cr\r', '\nx;1000_1;;;\n'];

/** Park and Miller's generator. */
function dice(seed: number) {
  let state = 1 + (Math.abs(seed) % 2147483646);
  const below = (count: number) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * count);
  const pick = <T>(items: readonly T[]) => items[below(items.length)];
  const shuffled = <T>(items: readonly T[]) =>
    items
      .map((item) => ({ item, place: below(1 << 30) }))
      .sort((a, b) => a.place - b.place)
      .map(({ item }) => item);
  /** Cuts `0…length` into that many spans, which may be empty. */
  const spans = (length: number, count: number) => {
    const cuts = [0, ...Array.from({ length: count - 1 }, () => below(length)).sort((a, b) => a - b), length];
    return cuts.slice(1).map((end, i) => [cuts[i], end] as const);
  };
  return { below, pick, shuffled, spans };
}
type Dice = ReturnType<typeof dice>;

const zoneOf = (row: Row) => row.id!.slice(0, 4);

function newRow({ pick }: Dice, id: string, part = pick([null, 'b'])): Row {
  return { value: pick(VALUES), id, stamp: null, part, note: pick(VALUES) };
}

function firstRows(random: Dice) {
  return Array.from({ length: 30 + random.below(90) }, (_, zone) =>
    Array.from({ length: 1 + random.below(30) }, (_, i) => newRow(random, `${1000 + zone}_${i}`)),
  ).flat();
}

/** Few changes, so that most zones hash as they did. */
function nextRows(random: Dice, before: readonly Row[], day: number, repeats: boolean) {
  const { below, pick, shuffled } = random;
  let rows = [...before];
  const gone = zoneOf(pick(rows));
  rows = rows.filter((row) => zoneOf(row) !== gone);
  for (let i = 0; i < 3; i++) {
    const at = below(rows.length);
    rows[at] = { ...rows[at], note: pick(VALUES) };
    rows.splice(below(rows.length), 1);
    rows.splice(pick([at, rows.length]), 0, newRow(random, `${zoneOf(pick(rows))}_new${day}${i}`));
    if (!repeats) continue;
    const twin = below(rows.length);
    rows.splice(pick([twin, twin + 2, below(rows.length), rows.length]), 0, { ...rows[twin], value: `twin${day}${i}` });
  }
  const firsts = new Map<string, number>();
  for (const [at, { id }] of rows.entries()) {
    const first = firsts.get(id!) ?? at;
    firsts.set(id!, first);
    if (below(2) === 0) [rows[first], rows[at]] = [rows[at], rows[first]];
  }
  const order = below(8);
  if (order === 0) return shuffled(rows);
  return order <= 2 ? shuffled(rows).sort((a, b) => +zoneOf(a) - +zoneOf(b)) : rows;
}

function fileOf({ below, pick, spans }: Dice, rows: readonly Row[]) {
  const form = { newline: pick(['\n', '\n', '\r\n', '\r']), quoteAll: below(5) === 0 };
  const header = toCsv(COLUMNS, [], form);
  let [text, bad] = [header, 0];
  for (const [i, row] of rows.entries()) {
    if (i > 0 && below(400) === 0) text += form.newline;
    if (i > 0 && below(600) === 0) [text, bad] = [`${text}x;${row.id};too;many;fields;here${form.newline}`, bad + 1];
    text += toCsv(COLUMNS, [row], form).slice(header.length);
  }
  const bytes = Buffer.from(below(3) === 0 ? text.slice(0, -form.newline.length) : text);
  const members = pick([0, 0, 1, 1, 3]);
  const packed = () => spans(bytes.length, members).map((span) => gzipSync(bytes.subarray(...span)));
  return { bytes: members === 0 ? bytes : Buffer.concat(packed()), bad };
}

const CASES = ['first', 'keep', 'error'].flatMap((duplicates, i) =>
  [2 * i, 2 * i + 1].map((run) => ({ duplicates, run, seed: SEED + 7919 * run })),
);

test.each(CASES)(
  'days of zones equal the oracle: duplicates $duplicates, seed $seed',
  async ({ duplicates, run, seed }) => {
    const [random, space, control] = [dice(seed), workspace(), { runtime: inlineRuntime(tmpdir()) }];
    const [key, ignore] = [run % 2 === 0 ? ['id'] : ['id', 'part'], run % 3 === 0 ? [] : ['stamp']];
    const common = { store: space.store, key, ignore, duplicates, allowShrink: true, maxBadRows: 100 };
    let [rows, before] = [firstRows(random), tableOf([], key)];
    for (let day = 1; day <= DAYS; day++) {
      rows = nextRows(random, rows, day, duplicates !== 'error');
      const dumped = rows.map((row) => ({ ...row, stamp: ignore.length > 0 ? random.pick(VALUES) : null }));
      const files = random
        .spans(rows.length, random.pick([1, 1, 3]))
        .filter(([start, end]) => start < end)
        .map((span) => fileOf(random, dumped.slice(...span)));
      const sources = files.map(({ bytes }, i) => space.write(bytes, `${day}-${i}.csv`));
      const options = { ...common, date: date(day), sources, chunkBytes: 1000 + random.below(20_000) };
      if (duplicates === 'error' && day === DAYS) {
        const repeat = space.write(toCsv(COLUMNS, [random.pick(rows)]), `${day}-repeat.csv`);
        await expect(integrate({ ...options, sources: [...sources, repeat] }, control)).rejects.toMatchObject({
          code: 'DUPLICATE_KEY',
        });
      }
      const table = tableOf(rows, key, duplicates);
      expect(await integrate(options, control)).toMatchObject({
        ...changesBetween(before, table),
        rejected: files.reduce((total, { bad }) => total + bad, 0),
      });
      expect(canonical(await readParquet(space.path('bal.db/bal_latest')))).toEqual(canonical(rowsOf(table)));
      before = table;
    }
    expect(await verify({ store: space.store, deep: true }, control)).toMatchObject({ problems: [] });
  },
);
