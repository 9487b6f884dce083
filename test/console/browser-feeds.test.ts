import { beforeAll, expect, test } from '@jest/globals';
import { daily } from '#feeds';
import { addressesOn, csvOf, withNoCoordinates, withoutCorsica } from '../support/addresses';
import { control } from '../support/engine';
import { describeWith } from '../support/servers';
import { date, workspace } from '../support/workspace';
import { defects, downloaded, page, region, shown, useBrowser } from './browser-page';
import { serve } from './served';

const PRODUCTS = Array.from({ length: 60 }, (_, i) => `p${100 + i};Lamp ${i};${i < 20 ? 'North, East' : 'South'}`);

describeWith('chromium')('the feeds of a config in Chromium', () => {
  let url: string;
  beforeAll(async () => {
    const space = workspace();
    space.write(JSON.stringify({ noun: 'product', groups: ['region'], label: ['name'] }), 'shop.yaml');
    const feeds = {
      ban: { store: 'bal.db', source: 'dump.csv' },
      shop: { store: 'shop.db', source: 'shop.csv', options: { key: ['sku'], profile: 'shop.yaml' } },
    };
    const config = space.write(JSON.stringify({ feeds }), 'balise.yaml');
    const days = [
      [1, addressesOn(1), PRODUCTS],
      [2, addressesOn(2), PRODUCTS.with(1, 'p101;Lamp one;North, East')],
      [5, withoutCorsica(addressesOn(3)), PRODUCTS.with(0, 'p100;Lamp  0;North, East')],
      [6, withNoCoordinates(addressesOn(4)), PRODUCTS],
    ] as const;
    for (const [day, addresses, products] of days) {
      space.write(csvOf(addresses), 'dump.csv');
      space.write(`sku;name;region\n${products.join('\n')}\n`, 'shop.csv');
      await daily({ config, date: date(day) }, control);
    }
    url = (await serve(space.store, { BALISE_CONFIG: config })).url;
  });
  useBrowser(() => url);

  test('the overview starts with what is held, carried and missed, and a warning leads to its day and place', async () => {
    await page.setViewportSize({ width: 320, height: 700 });
    await shown('/');
    const text = await region('To watch').innerText();
    expect(text).toMatch(
      /Held\s+6 Jan 2025 was set aside[^]*Carried\s+Corse-du-Sud \(2A\)[^]*from 3 Jan 2025 to 4 Jan 2025/,
    );
    expect(text).not.toContain('`');
    expect(await defects()).toEqual([]);
    await region('To watch').getByRole('link', { name: 'Corse-du-Sud' }).last().click();
    await page.waitForURL('/changes?to=2025-01-05&department=2A');
    expect(await region('Warnings').innerText()).toContain('2A');
    expect(await shown('/changes?to=2025-01-06')).toContain('6 Jan 2025 was set aside');
  });

  test('the French overview words its warnings and its held day in French', async () => {
    const text = await shown('/?lang=fr');
    expect(text).toMatch(/Retenu[^]*se vide[^]*Reconduit[^]*120 lignes/);
    expect(text).not.toMatch(/empties|lack/);
    expect(await shown('/?lang=en')).toMatch(/empties[^]*the dumps lack it/);
  });

  test('a catalogue has its own words, filters and files, and no map', async () => {
    await shown('/');
    await page.getByText('Feed: ban').click();
    await page.getByRole('navigation', { name: 'Feeds' }).getByRole('link', { name: 'shop' }).click();
    await page.getByRole('link', { name: 'Products' }).waitFor();
    for (const path of ['/', '/search', '/downloads', '/changes'])
      expect(await shown(`${path}?feed=shop`)).not.toMatch(/address|commune|department|recoded|moved|map/i);
    await region('By region').getByRole('link', { name: 'North, East' }).click();
    await page.waitForURL(/in\.region/);
    expect(await shown()).toContain('Lamp␣0 → Lamp␣␣0');
    expect((await downloaded(page.getByRole('link', { name: 'CSV' }))).name).toMatch(/2025-01-05.*North.*\.csv$/i);
  });

  test('the list is paged both ways by keyboard, and so is a search', async () => {
    expect(await shown('/changes?feed=shop&to=2025-01-01')).toContain('Page 1 of 3');
    await page.getByRole('button', { name: 'Last' }).press('Enter');
    await page.getByText('Page 3 of 3').waitFor();
    await page.reload();
    await page.getByRole('button', { name: 'Previous' }).press('Enter');
    expect(await shown()).toMatch(/p125[^]*p149[^]*Page 2 of 3/);

    await shown('/search?feed=shop');
    for (const [name, number] of [
      ['Next', 2],
      ['Next', 3],
      ['Previous', 2],
    ] as const) {
      await page.getByRole('link', { name }).click();
      await page.getByText(`Page ${number}`).waitFor();
    }
    expect(await shown()).toMatch(/p125[^]*p149/);
  });
});
