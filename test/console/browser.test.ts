import { beforeAll, expect, test } from '@jest/globals';
import { kill, startCluster } from '../support/cluster';
import { describeWith } from '../support/servers';
import { workspace } from '../support/workspace';
import { defects, downloaded, openPage, page, region, shown, useBrowser } from './browser-page';
import { SCRIPT, serve, smallStore } from './served';

describeWith('chromium')('the console in Chromium', () => {
  let url: string;
  beforeAll(async () => void (url = (await serve((await smallStore()).store)).url));
  useBrowser(() => url);

  test('the overview draws its charts, and gives size, freshness and warnings', async () => {
    expect(await shown('/')).toMatch(/days old[^]*New columns: source[^]*Addresses\s+4[^]*3 full dumps/);
    await page.waitForFunction(`[...document.querySelectorAll('canvas')].filter((canvas) =>
      canvas.width > 300 && canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)).length === 2`);
    expect(await page.getByRole('link', { name: 'Cluster' }).count()).toBe(0);
  });

  test('a day’s changes narrow by column, and the URL keeps the view', async () => {
    await shown('/changes');
    expect(await region('List of the changes').innerText()).toMatch(
      /^1 change\s[^]*Recoded[^]*29901_0010_00001 → 29900_1010_00001[^]*Trémouette → Kerbalise/,
    );
    await page.getByRole('link', { name: 'Day before' }).click();
    await region('By column').getByRole('link', { name: 'voie_nom' }).click();
    await page.waitForURL('/changes?to=2025-01-02&column=voie_nom');
    await page.reload();
    expect(await shown()).toMatch(/1 change\s[^]*Rue du Port → Rue du Phare/);
  });

  test('the keyboard alone leads from a search to an address’s timeline', async () => {
    await shown('/search');
    for (const key of ['Tab', 'Enter', 'Tab']) await page.keyboard.press(key);
    await page.keyboard.type('PHARE\n');
    await page.waitForURL(/q=PHARE/);
    await shown();
    for (let i = 0; i < 20 && (await page.locator('a.key:focus').count()) === 0; i++) await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await page.waitForURL('/address?key=29900_1010_00001&held=2025-01-03');
    expect(await region('Timeline').innerText()).toMatch(
      /Inserted[^]*Moved\s+11 m away[^]*Rue du Port\s+Rue du Phare[^]*Recoded[^]*Trémouette\s+Kerbalise/,
    );
  });

  test('a span includes its first day, and takes places by name', async () => {
    expect(await shown('/changes?since=2025-01-02&to=2025-01-02')).toContain('2 changes');
    expect(await shown('/changes?from=2025-01-01&commune=kerbalise&department=finistere')).toMatch(
      /from 2 Jan 2025 to 3 Jan 2025[^]*2 changes/,
    );
    expect(await shown('/changes?commune=nulle+part')).toContain('There is no commune “nulle part”');
    await shown('/changes?column=dropped');
    expect(await page.getByLabel('Column').inputValue()).toBe('dropped');
  });

  test('the map goes from areas to points, keeps its view in the URL, and the list follows it', async () => {
    await shown('/changes?to=2025-01-01');
    await page.locator('.area', { hasText: '2' }).click();
    await region('List of the changes').getByText('2 changes in this part of the map').waitFor();
    expect(page.url()).toMatch(/map=[\d.]+\/48\.39\d+\/-4\.49/);

    expect(await shown('/changes?to=2025-01-02&map=18/48.4/-4.5')).toMatch(/1 change in this part[^]*Moved 11 m/);
    expect(await page.locator('.trace.moved').count()).toBe(2);
    await page.getByRole('radio', { name: 'Inserted' }).check();
    await page.getByText('0 changes in this part').waitFor();
    await page.locator('.dot').waitFor({ state: 'detached' });
    await page.goto(page.url().replace('&kind=inserted', ''));
    await page.locator('.dot.moved').click();
    await page.waitForURL('/address?key=29901_0010_00001&held=2025-01-02&date=2025-01-02');
  });

  test('an address is shown among its neighbours of any day, whatever the spaces around its key', async () => {
    const neighbours = async () => (await shown(), region('Among its neighbours').locator('tbody a').allTextContents());
    await page.goto('/address?key=29900_0020_00002+');
    expect(await neighbours()).toEqual(expect.arrayContaining(['3 =1+1', '1 Rue du Phare']));
    await page.getByLabel('On', { exact: true }).fill('2025-01-01');
    await page.getByRole('button', { name: 'Show' }).click();
    expect(await neighbours()).not.toContain('3 =1+1');
  });

  test('the language is the browser’s, until the switch is used', async () => {
    await openPage({ baseURL: url, locale: 'fr-FR' });
    expect(await shown('/changes?to=2025-01-02')).toMatch(/Changements du 2 janv. 2025\s+Par rapport au 1er janv/);
    expect(await shown('/')).toMatch(/\d,\d ko/);
    expect(await shown('/search?date=x')).toMatch(/n’est pas valide.\s+Détails, en anglais/);
    await page.getByRole('button', { name: 'English' }).click();
    await page.waitForURL(/lang=en/);
    await shown();
    expect(await shown('/downloads')).toContain('Download changes');
    expect(await page.locator('html').getAttribute('lang')).toBe('en');
  });

  test('the report opens in the page’s language, and fits a phone', async () => {
    await page.setViewportSize({ width: 320, height: 700 });
    await shown('/changes?since=2025-01-01&department=29&lang=fr');
    await page.getByRole('link', { name: 'Ouvrir le rapport' }).click();
    await page.waitForURL(/changes\/report/);
    const text = await page.locator('body').innerText();
    expect(text).toMatch(/Finistère[^]*Kerbalise[^]*Rue du Port[^]*Rue du Phare/);
    expect(await defects()).toEqual([]);
  });

  test('markup in the data or in the URL stays text, and every view fits a phone and passes axe-core', async () => {
    await page.setViewportSize({ width: 320, height: 740 });
    const typed = encodeURIComponent(SCRIPT);
    const withMarkup = [
      '/changes?to=2025-01-01',
      `/search?q=${typed}`,
      '/address?key=29900_0020_00002',
      `/address?key=${typed}`,
    ];
    const others = ['/?lang=fr', '/changes?to=2025-01-02', '/address?key=29901_0010_00001', '/downloads'];
    for (const [i, path] of [...withMarkup, ...others].entries()) {
      await page.emulateMedia({ colorScheme: i % 2 === 0 ? 'light' : 'dark' });
      expect([path, (await shown(path)).includes(SCRIPT)]).toEqual([path, withMarkup.includes(path)]);
      expect(await page.locator('main script, main img').count()).toBe(0);
      expect(await defects()).toEqual([]);
    }
  });

  test('a download is safe in a spreadsheet, and a refused one says why', async () => {
    await shown('/downloads');
    const button = page.getByRole('button', { name: 'Download addresses' });
    expect(await downloaded(button)).toEqual({
      name: 'addresses_2025-01-03.csv',
      text: expect.stringContaining(";'=1+1;"),
    });
    await region('A day’s addresses').getByLabel('Department').fill('75');
    await button.click();
    await page.getByText('There is no department “75”').waitFor();
    await region('Changes').getByLabel('Department').fill('98');
    await page.getByRole('button', { name: 'Download changes' }).click();
    await page.getByText('There is no department “98”').waitFor();
  });

  test('an early date, an unknown page and an empty store are explained', async () => {
    expect(await shown('/changes?to=2020-01-01')).toContain('The store runs from 1 Jan 2025 to 3 Jan 2025');
    expect(await shown('/changes?since=2025-01-02&to=2025-02-01')).toContain('1 Feb 2025 is not stored');
    expect(await shown('/address')).toContain('No key was given');
    expect(await shown('/nowhere')).toContain('No such page');
    expect(await shown((await serve(workspace().store)).url)).toContain('No day is stored yet');
  });

  describeWith('redis-server')('on a master', () => {
    test('it follows a job through its stages, and lists the workers', async () => {
      const { http, space, server, startMaster, startWorker, submit } = await startCluster();
      const master = await startMaster(['--store', space.store]);
      // A frozen worker holds the job at its first stage.
      const worker = await startWorker();
      worker.child.kill('SIGSTOP');
      const job = submit('integrate', '2025-01-01', space.write('id;name\n1;a\n'), '--store', space.store);
      await shown(http);
      await page.getByRole('link', { name: 'Cluster' }).click();
      await region('Under way').getByRole('columnheader', { name: 'Stage' }).waitFor();
      worker.child.kill('SIGCONT');
      expect((await job.ended).code).toBe(0);
      await region('Finished').getByText('done').waitFor();
      expect(await region('Workers').getByRole('listitem').count()).toBe(1);
      expect(await region('Finished').innerText()).toMatch(/integrate 1 Jan 2025[^]*Inserted 1/);
      await page.setViewportSize({ width: 320, height: 700 });
      expect(await defects()).toEqual([]);

      await region('Finished').getByText('Inserted 1').selectText();
      await page.getByText('Paused while text is selected').waitFor();
      expect(await page.evaluate('getSelection().toString()')).toContain('Inserted 1');
      master.child.kill('SIGSTOP');
      await page.getByText('These figures date from').waitFor();
      master.child.kill('SIGCONT');

      // On a store's first day, there is only its load to show.
      expect(await shown(http)).toMatch(/Rows\s+1[^]*Loaded on 1 Jan\s+1/);
      await kill(server);
      await page.goto(`${http}/cluster`);
      await page.getByText('The master cannot reach Redis').waitFor();
      expect(await shown()).not.toContain('balise worker');
    });
  });
});
