import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { match } from '#query';
import { add, control } from '../support/engine';
import { envelopeOf, type Address } from '../support/envelopes';
import { parseCsv } from '../support/oracle';
import { Random } from '../support/simulation/random';
import { describeRealData, realData, workspace } from '../support/workspace';

const FILES = ['ain-first-1000.csv', 'argol-allenc.csv', 'mont-bonvillers.csv', 'perrecy.csv'];
const COLUMNS = [
  'cle_interop',
  'numero',
  'suffixe',
  'voie_nom',
  'lieudit_complement_nom',
  'commune_nom',
  'commune_deleguee_nom',
  'commune_insee',
] as const;
const LINES = Number(process.env.BALISE_TEST_LINES ?? 4000);

type Row = Address & { cle_interop: string };

const csv = (rows: readonly (readonly string[])[]) =>
  rows.map((cells) => `${cells.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(';')}\n`).join('');

async function realRows() {
  const rows = new Map<string, Row>();
  for (const name of FILES) {
    const text = readFileSync(realData('bal', name), 'utf8')
      .replace(/^\uFEFF/, '')
      .replace(/;;;(?=\r?$)/gm, (end) => (name === 'perrecy.csv' ? '' : end));
    for (const row of (await parseCsv(text)) as Record<string, string | null>[]) {
      const cells = Object.fromEntries(COLUMNS.map((column) => [column, row[column] ?? ''])) as unknown as Row;
      if (!rows.has(cells.cle_interop) && cells.numero !== '99999') rows.set(cells.cle_interop, cells);
    }
  }
  return [...rows.values()];
}

describeRealData('real addresses, written as on envelopes', () => {
  test('97 in 100 are matched, a sure line is right, and an absent address is not sure', async () => {
    const random = new Random(Number(process.env.BALISE_TEST_SEED ?? 20250101));
    const all = await realRows();
    // Some houses are left out of the store, and so are some whole streets. Others are put in a commune that lacks them.
    const streetOf = (row: Row) => `${row.commune_insee} ${row.voie_nom}`;
    const goneStreets = new Set([...new Set(all.map(streetOf))].filter(() => random.chance(0.1)));
    const stored = all.filter((row) => !goneStreets.has(streetOf(row)) && random.chance(0.9));
    const elsewhere = (row: Row): Row => {
      const { commune_insee, commune_nom } = random.pick(all);
      return { ...row, commune_insee, commune_nom, commune_deleguee_nom: '' };
    };
    const labelOf = (row: Row) => `${streetOf(row)} ${row.numero} ${row.suffixe}`.toLowerCase();
    const labels = new Set(stored.map(labelOf));
    const absent = [...all, ...all.filter(() => random.chance(0.1)).map(elsewhere)].filter(
      (row) => !labels.has(labelOf(row)),
    );

    const space = workspace();
    await add(space, 1, csv([COLUMNS, ...stored.map((row) => COLUMNS.map((column) => row[column]))]));
    const lines = [
      ...Array.from({ length: LINES }, () => random.pick(stored)).map((row) => [
        envelopeOf(row, random),
        row.cle_interop,
      ]),
      ...Array.from({ length: LINES / 2 }, () => [envelopeOf(random.pick(absent), random), '']),
    ];
    const [source, output] = [space.write(csv([['address', 'truth'], ...lines])), space.path('matched.csv')];
    await match({ store: space.store, source, text: ['address'], output }, control);

    const matched = (await parseCsv(readFileSync(output, 'utf8'))) as Record<string, string | null>[];
    const [present, others] = [matched.slice(0, LINES), matched.slice(LINES)];
    const isSure = (row: (typeof matched)[number]) => row.match_status === 'sure';
    const isWrong = (row: (typeof matched)[number]) => row.match_key !== row.truth;
    const figures = {
      right: 1 - present.filter(isWrong).length / LINES,
      rightAndSure: present.filter((row) => isSure(row) && !isWrong(row)).length / LINES,
      wrongAmongSure: present.filter(isSure).filter(isWrong).length / present.filter(isSure).length,
      sureAmongAbsent: others.filter(isSure).length / others.length,
    };
    if (process.env.BALISE_TEST_LINES !== undefined) process.stdout.write(`${JSON.stringify(figures)}\n`);
    expect(figures.right).toBeGreaterThanOrEqual(0.97);
    expect(figures.rightAndSure).toBeGreaterThanOrEqual(0.9);
    expect(figures.wrongAmongSure).toBeLessThan(0.002);
    expect(figures.sureAmongAbsent).toBeLessThan(0.01);
  });
});
