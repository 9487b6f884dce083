import { describe, expect, test } from '@jest/globals';
import { sentenceOf, type Finding } from '#core';
import { padNumbers, placeCase, wordCase } from '#pipelines/addressbase/text';
import { readSettings } from '#pipelines/contracts/settings';
import { Figures } from '#pipelines/dvf/figures';
import { shortfallOf } from '#pipelines/input/input';
import { locateColumns } from '#pipelines/input/locate-columns';
import { workspace } from '../support/workspace';

describe('columns are found', () => {
  test('whatever their case, accents and separators', () => {
    const columns = ['valeur_fonciere', 'lpiKey', 'absent'];
    expect(locateColumns(['LPI_KEY', 'Valeur foncière'], { columns })).toEqual([1, 0, -1]);
  });

  test('by position, until a name contradicts its own', () => {
    const spec = { columns: ['x', 'y'], positions: [['x', 'EASTING'], ['y']] };
    expect(locateColumns(['A', 'B'], spec)).toEqual([0, 1]);
    expect(locateColumns(['B', 'Easting'], spec)).toEqual([1, -1]);
  });
});

test('input falls short once over half of it is at fault', () => {
  const withFaults = (count: number) => shortfallOf({ table: 'lpi' }, 10, [['no UPRN', count]]);
  expect(withFaults(5)).toBeNull();
  expect(sentenceOf(withFaults(6)!)).toBe('The table lpi has 10 rows, and most are left out: no UPRN (6).');
  expect(sentenceOf(withFaults(6)!, 'fr')).toBe('La table lpi a 10 lignes, dont 4 valides : no UPRN (6).');
});

describe('the settings of contracts', () => {
  const read = (text: string, findings: Finding[] = []) => readSettings(workspace().write(text), 'qa', findings);

  test('keep quotes and marks of comments in a value, over the defaults', () => {
    const findings: Finding[] = [];
    const text =
      "[DEFAULT]\nkafka.topic = a\nhive.db: x\n# Note\n[Qa]\nKafka.Topic = b\nparty.filter = x = '#;'\n  OR y\n[OLD]\n";
    expect(Object.fromEntries(read(text, findings))).toMatchObject({
      'kafka.topic': 'b',
      'party.filter': "x = '#;'\n  OR y",
    });
    expect(findings).toMatchObject([
      { code: 'sections-unread', names: ['OLD'] },
      { code: 'settings-unused', names: ['hive.db'] },
    ]);
  });

  test.each([
    ['[QA]\nacount.filter = true\n', /not a setting/],
    ['[QA]\n[qa]\n', /two sections/],
    ['[PROD]\n', /no section \[QA\]/],
    ['stray\n[QA]\n', /sets nothing/],
  ])('%j are refused', (text, why) => {
    expect(() => read(text)).toThrow(why);
  });
});

test('an area’s figures count implausible sales apart', () => {
  const figures = new Figures();
  for (const [price, built, day, isPlausible] of [
    [100, 10, 7, 1],
    [300, 0, 0, 1],
    [5000, 50, 3, 0],
  ]) {
    const sale = new DataView(new ArrayBuffer(29));
    sale.setFloat64(0, price);
    sale.setFloat64(8, built);
    sale.setInt32(24, day);
    sale.setUint8(28, isPlausible);
    figures.add(sale);
  }
  expect(figures.cells().join()).toBe('3,1800,300,100,5000,55,2,200,200,100,300,10,30,,3,7');
});

test('British addresses are cased by word and by place, and sort by number', () => {
  expect(wordCase(' LAMP WORKS LTD  43a')).toBe('Lamp Works LTD 43A');
  expect(placeCase('LEE-ON-THE-SOLENT')).toBe('Lee-on-the-Solent');
  expect(padNumbers('FLAT 43A 1-3')).toBe('FLAT 0043A 1-3');
});
