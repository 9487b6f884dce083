import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { runAsPrinted } from '../support/as-printed';
import { parseCsv } from '../support/oracle';
import { describeWith } from '../support/servers';
import { filesUnder, workspace } from '../support/workspace';
import { commandsShown, defects, downloaded, page, region, shown, useBrowser } from './browser-page';
import { serve } from './served';
import { keyOf, townsStore } from './towns';

const DAY_2 = '/changes?to=2025-01-02';
const DAY_5 = '/changes?to=2025-01-05&commune=29019';

describeWith('chromium')('look-alike places and reused keys in Chromium', () => {
  let url: string;
  const temporary = workspace();
  beforeAll(async () => void (url = (await serve((await townsStore()).store, { TMPDIR: temporary.path('') })).url));
  useBrowser(() => url);

  const title = () => page.locator('h1').innerText();
  const parameter = (name: string) => new URL(page.url()).searchParams.get(name);
  const follow = async (link: ReturnType<typeof page.locator>) => {
    await Promise.all([page.waitForEvent('load'), link.click()]);
    return shown();
  };
  const typePlace = async (commune: string, department = '') => {
    await shown(DAY_2);
    await page.getByLabel('Department', { exact: true }).fill(department);
    await page.getByLabel('Commune', { exact: true }).fill(commune);
    await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
    return shown();
  };

  describe('a place', () => {
    test.each([
      ['Rennes', '', '35238', 'Rennes (35238)', 'No change'],
      ['RENNES LE CHATEAU', '', '11309', 'Rennes-le-Château (11309)', '1 change'],
      ['Valence', 'Drôme', '26362', 'Valence (26362)', 'No change'],
      ['Lyon', '', '69381,69382,69383', 'Lyon', '1 change'],
      ['lyon 1', '', '69381', 'Lyon 1er Arrondissement (69381)', 'No change'],
      ['Brest (29019)', 'Finistère (29)', '29019', 'Brest (29019)', '123 changes'],
      ['Lyon (69003)', '', '69383', 'Lyon 3e Arrondissement (69383)', 'No change'],
      ['69002 Lyon Cedex 02', '', '69382', 'Lyon 2e Arrondissement (69382)', '1 change'],
      ['82400', '', '82186', 'Valence (82186)', 'No change'],
      ['trémouette', '', '29920', 'Trémouette (29920)', '123 changes'],
    ])('typed as %s %s is %s', async (commune, department, code, name, found) => {
      expect(await typePlace(commune, department)).toContain(found);
      expect([await title(), parameter('commune')]).toEqual([`${name}: changes on 2 Jan 2025`, code]);
      // What the page has put in its own field leads to the same place.
      await follow(page.getByRole('button', { name: 'Show', exact: true }));
      expect(parameter('commune')).toBe(code);
    });

    test('is asked for when several fit, or when one only nearly does', async () => {
      expect(await typePlace('Valence')).toMatch(
        /Which “Valence”\?\s+Valence \(26362\) · Drôme\s+Valence \(82186\) · Tarn/,
      );
      await follow(page.getByRole('link', { name: 'Valence (82186)' }));
      expect(await title()).toBe('Valence (82186): changes on 2 Jan 2025');
      expect(await typePlace('29200')).toMatch(/Which “29200”\?\s+Brest \(29019\)[^]*Trémouette \(29920\)/);
      for (const typed of ['Brest (35238)', '69009 Lyon', 'Valence (Drôme)'])
        expect(await typePlace(typed)).toMatch(/There is no commune[^]*Did you mean/);
      expect(await typePlace('Rennes', 'Aude')).toMatch(/There is no commune “Rennes”[^]*Rennes-le-Château \(11309\)/);
    });

    test('is suggested as it is typed, and taken by keyboard', async () => {
      await shown(DAY_2);
      await page.getByLabel('Commune', { exact: true }).pressSequentially('renn');
      const suggestions = page.getByRole('listbox').getByRole('option');
      await suggestions.first().waitFor();
      expect(await suggestions.allInnerTexts()).toEqual(['Rennes (35238)', 'Rennes-le-Château (11309)']);
      expect(await defects()).toEqual([]);
      for (const key of ['ArrowDown', 'ArrowDown', 'Enter', 'Enter']) await page.keyboard.press(key);
      await page.waitForURL(/commune=11309/);
    });

    test('is the same in the download, the report and the search', async () => {
      await typePlace('Lyon');
      const rows = await parseCsv((await downloaded(page.getByRole('link', { name: 'CSV' }))).text);
      expect(rows).toMatchObject([{ cle_interop: keyOf('69382', 1, 4) }]);
      await page.getByRole('link', { name: 'Open the report' }).click();
      await page.getByRole('heading', { name: 'Changes to addresses: Lyon', exact: true }).waitFor();
      const found = await shown('/search?q=gare&commune=Rennes&typed=1');
      expect([found.includes('Rennes (35238)'), found.includes('Château')]).toEqual([true, false]);
    });

    test('that has merged says so, rather than look quiet', async () => {
      const gone = /29920\)? has no address on the last stored day/;
      expect(await shown('/search?q=gare&commune=29920')).toMatch(gone);
      expect(await shown(DAY_5)).not.toContain('has no address');
      expect(await shown('/changes?to=2025-01-05&commune=29920')).toMatch(gone);
      await page.getByRole('link', { name: 'Open the report' }).click();
      await page.getByText(gone).waitFor();
    });

    test('has only its own warnings, by name, however old they are', async () => {
      const span = '/changes?since=2025-01-02&to=2025-02-02';
      const overview = await shown('/');
      expect(overview).not.toContain('Large local loss');
      expect(overview).toContain('The same on 27 other days, from 6 Jan 2025.');
      for (const place of ['', '&department=29', '&commune=29920'])
        expect(await shown(span + place)).toContain('Large local loss: Trémouette (29920) loses 123 rows');
      for (const place of ['&department=35', '&commune=29019'])
        expect(await shown(span + place)).not.toContain('Large local loss');
    });
  });

  describe('a link', () => {
    test('to a deleted address opens it, and not the newcomer that has its key', async () => {
      const key = keyOf('35238', 1, 3);
      for (const path of ['/search?q=3+rue+de+la+gare+rennes&ever=true', '/changes?to=2025-01-03']) {
        await shown(path);
        expect(await follow(page.getByRole('link', { name: key }).first())).toMatch(
          /^3 Rue de la Gare[^]*Deleted on 3 Jan 2025/,
        );
      }
      const others = region('Others that have had this key');
      expect(await others.innerText()).toMatch(/3 Place Neuve\s+Since 4 Jan 2025/);
      await follow(others.getByRole('link'));
      expect(await title()).toBe('3 Place Neuve');
      expect(await others.innerText()).toMatch(/3 Rue de la Gare\s+From 1 Jan 2025 until 3 Jan 2025/);
    });

    test('is given for each of two addresses, where a span passes a key from one to the other', async () => {
      const span = '/changes?since=2025-01-03&to=2025-01-04&commune=35238';
      for (const [kind, label] of [
        ['Deleted', '3 Rue de la Gare'],
        ['Inserted', '3 Place Neuve'],
      ]) {
        expect(await shown(span)).toMatch(/Moved\s+0[^]*2 changes/);
        await follow(
          page
            .getByRole('row')
            .filter({ hasText: kind })
            .getByRole('link', { name: keyOf('35238', 1, 3) }),
        );
        expect(await title()).toBe(label);
      }
    });

    test('to a past day’s number opens that house after a renumbering', async () => {
      const key = keyOf('29019', 2, 22);
      await shown('/search?q=22+rue+de+siam&date=2025-01-04');
      await follow(page.getByRole('link', { name: key }));
      expect(await title()).toBe('24 Rue de Siam');
      // A key alone is its last holder's, and the URL then says which that is.
      await shown(`/address?key=${key}`);
      expect([await title(), parameter('held')]).toEqual(['22 Rue de Siam', '2025-01-05']);
    });
  });

  describe('for a town hall', () => {
    const STREETS = [
      'Allée des Goélands is new, 3 addresses',
      'Rue de Siam is renumbered, 3 addresses',
      'Quai de la Douane is now Quai Éric Tabarly, 2 addresses',
      'Venelle Basse is gone, 2 addresses',
    ].map((line) => `${line} · Brest (29019)`);
    const openReport = async () => {
      await page.getByRole('link', { name: /rapport|report/ }).click();
      await page.waitForURL(/changes\/report/);
      return (await page.locator('body').innerText()).replaceAll('\u00a0', ' ');
    };

    test('changes are told by street, on the screen and in the report', async () => {
      await shown(DAY_5);
      expect(await region('By street').getByRole('listitem').allInnerTexts()).toEqual(STREETS);
      expect(await openReport()).toContain(STREETS.join('\n'));
      // A merger leaves the streets as they are.
      expect(await shown(`${DAY_2}&department=29`)).not.toContain('By street');
    });

    test('the French report is in plain words, and its link is near the top of a phone’s page', async () => {
      await page.setViewportSize({ width: 320, height: 700 });
      await shown(`${DAY_5}&lang=fr`);
      expect((await page.getByRole('link', { name: 'Ouvrir le rapport' }).boundingBox())!.y).toBeLessThan(1000);
      const text = await openReport();
      expect(text).toMatch(/1 Allée des Goélands[^]*Dernière mise à jour : 8 mars 2024/);
      expect(text).toMatch(/non → oui[^]*8 mars 2024 → 4 janv. 2025[^]*Déplacement de 11 m/);
      expect(text).not.toMatch(/0 → 1|67000|\d{4}-\d\d-\d\d/);
      expect(await defects()).toEqual([]);
    });

    test('the report is of the chosen kind, and a month with no change has one', async () => {
      await shown(DAY_5);
      await page.getByRole('radio', { name: 'Deleted' }).check();
      const text = await openReport();
      expect([text.includes('1 Venelle Basse'), text.includes('Goélands')]).toEqual([true, false]);
      await shown('/changes?since=2025-01-06&to=2025-02-02&commune=29019');
      expect(await openReport()).toMatch(/Brest \(29019\)[^]*Nothing changed/);
    });

    test('a commune’s file has the old values of the addresses that were recoded into it', async () => {
      await shown(`${DAY_2}&commune=29019`);
      const rows = await parseCsv((await downloaded(page.getByRole('link', { name: 'CSV' }))).text);
      expect(rows).toHaveLength(2 * 123);
      expect(rows).toContainEqual(
        expect.objectContaining({ operation: 'DELETE', cle_interop: keyOf('29920', 5, 1), commune_nom: 'Trémouette' }),
      );
    });

    test('an address is not its own neighbour, and rows at one position are all within reach', async () => {
      await shown(`/address?key=${keyOf('29019', 2, 26)}&date=2025-01-04&held=2025-01-05`);
      const neighbours = await region('Among its neighbours').locator('tbody a').allTextContents();
      expect(neighbours.filter((label) => label.includes('Siam'))).toEqual(['22 Rue de Siam', '20 Rue de Siam']);
      await shown(`${DAY_5}&map=19/46.006/1.5`);
      await page.locator('.pile', { hasText: '3' }).click();
      await follow(page.locator('.leaflet-popup').getByRole('link', { name: keyOf('29019', 6, 2) }));
      expect(await title()).toBe('2 Allée des Goélands');
    });

    test('the command for a whole table runs as printed', async () => {
      await shown('/downloads');
      const [[command], folder] = [await commandsShown(), workspace()];
      await runAsPrinted(command, folder.path(''));
      expect(filesUnder(folder.path('dump')).filter((name) => name.endsWith('.csv'))).toHaveLength(1);
    });
  });

  describe('a file of addresses', () => {
    const send = (name: string, text: string) =>
      page.locator('input[type=file]').setInputFiles({ name, mimeType: 'text/csv', buffer: Buffer.from(text) });

    test('is matched, shows its doubtful rows, comes back whole, and is not kept', async () => {
      await page.setViewportSize({ width: 320, height: 700 });
      await shown('/match');
      await send(
        'clients.csv',
        'client;adresse;ville\n=A;1 quai de la Douane;Brest\nB;2 rue de la Gare;Valence\nC;9 rue Perdue;Lille\n',
      );
      await page.getByRole('button', { name: 'Match', exact: true }).click();
      expect(await region('To check').innerText()).toMatch(/2 Doubtful\s+2 rue de la Gare, Valence[^]*3 No match/);
      expect(await defects()).toEqual([]);
      const { name, text } = await downloaded(page.getByRole('button', { name: 'Download the result' }));
      expect(text[0]).toBe('\ufeff');
      expect([name, await parseCsv(text.slice(1))]).toMatchObject([
        'clients-matched.csv',
        [
          { client: "'=A", match_status: 'sure', match_key: keyOf('29019', 3, 1) },
          { client: 'B', match_status: 'doubtful' },
          { client: 'C', match_status: 'none' },
        ],
      ]);
      const kept = filesUnder(temporary.path('')).map((file) => readFileSync(temporary.path(file), 'latin1'));
      expect(kept.join()).not.toContain('Perdue');
    });

    test('of one column may have commas in its addresses', async () => {
      await shown('/match');
      await send('one.csv', 'Adresse\n1, rue de la Gare, Rennes\n2 rue de la Gare Brest\n');
      await page.getByRole('button', { name: 'Match', exact: true }).click();
      await page.getByText('Of 2 rows').waitFor();
    });

    test('is refused, by its own name, if it is too long, too large or unreadable', async () => {
      await shown('/match');
      await send('long.csv', `address\n${'1 rue de la Gare\n'.repeat(10_001)}`);
      await page.getByText('The file has 10,001 rows, and at most 10,000').waitFor();
      await send('large.csv', 'a'.repeat(5_000_001));
      await page.getByText('The file is over 5.0 MB').waitFor();
      await send('empty.csv', '');
      await page.getByRole('alert').getByText('empty.csv').waitFor();
      expect(await shown()).not.toContain(temporary.path(''));
    });
  });
});
