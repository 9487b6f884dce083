import { describe, expect, test } from '@jest/globals';
import { accept, discard } from '#feeds';
import { rejects } from '#query';
import { prune, undo, verify } from '#upkeep';
import { addressesOn, csvOf, withNoCoordinates } from '../support/addresses';
import { add, control, rowsAt } from '../support/engine';
import { setClock, startFeed } from '../support/feed';
import { canonical } from '../support/oracle';
import { date } from '../support/workspace';

const WHOLE = `id,v\n${Array.from({ length: 10_000 }, (_, i) => `${10_000 + i},value ${i}\n`).join('')}`;
const HALF_WRITTEN = WHOLE.slice(0, WHOLE.indexOf('value 9599') + 3);

describe('a later dump of the same date', () => {
  test.each(['/dump.csv', '/{date}.csv'])('corrects a day read from %s while it was half written', async (path) => {
    const feed = await startFeed({}, path);
    await feed.runAt(1, '07:00', WHOLE);
    await feed.runAt(2, '07:00', HALF_WRITTEN);
    expect((await feed.days())[1]).toMatchObject({ rows: 9600, deletes: 400, updates: 1 });
    expect(await feed.runAt(2, '08:00', WHOLE)).toMatchObject({ status: 'committed' });
    expect((await feed.days())[1]).toMatchObject({ rows: 10_000, deletes: 0, updates: 0 });
    expect(await feed.runAt(2, '09:00')).toMatchObject({ status: 'already-stored', isUnfinished: false });
    expect(feed.publisher.requests.at(-1)?.status).toBe(304);
    expect(feed.publisher.notices.at(-1)?.text).toContain(`${date(2)} is corrected`);
    expect(feed.keptFiles()).toEqual([]);
  });

  test.each(['/dump.csv', '/{date}.csv'])('never replaces it once that date is over, from %s', async (path) => {
    const feed = await startFeed({}, path);
    await feed.runAt(1, '07:00', csvOf(addressesOn(1)));
    feed.publisher.files.set(path.replace('{date}', date(1)), csvOf(addressesOn(2)));
    setClock(2, '01:00');
    for (const force of [false, true]) await feed.run({ date: date(1), force });
    expect(canonical(await rowsAt(feed.space, 1))).toEqual(canonical(addressesOn(1)));
  });

  test('is held, for accept, if --force fetches it on a later date', async () => {
    const feed = await startFeed({}, '/{date}.csv');
    await feed.runAt(1, '07:00', 'id,v\n1,a\n');
    setClock(2);
    expect(await feed.run({ date: date(1), force: true })).toMatchObject({ status: 'already-stored' });
    feed.publisher.files.set(`/${date(1)}.csv`, 'id,v\n1,b\n');
    expect(await feed.run({ date: date(1), force: true })).toMatchObject({ status: 'held' });
    await accept({ config: feed.config, date: date(1) }, control);
    expect(await rowsAt(feed.space, 1)).toEqual([{ id: '1', v: 'b' }]);
  });

  test('is held if the guard refuses it, even on the first day, until it is accepted', async () => {
    const feed = await startFeed();
    await feed.runAt(1, '07:00', csvOf(addressesOn(1)));
    expect(await feed.runAt(1, '08:00', csvOf(addressesOn(1).slice(0, 100)))).toMatchObject({ status: 'held' });
    await discard({ config: feed.config, date: date(1) });
    expect(await feed.runAt(1, '09:00')).toMatchObject({ status: 'already-stored' });

    await feed.runAt(2, '07:00', csvOf(addressesOn(2)));
    const blank = withNoCoordinates(addressesOn(2));
    for (const time of ['08:00', '09:00'])
      expect(await feed.runAt(2, time, csvOf(blank))).toMatchObject({ status: 'held', errors: [{ code: 'SUSPECT' }] });
    expect((await feed.days()).map(({ rows, updates }) => [rows, updates])).toEqual([
      [600, 0],
      [600, 10],
    ]);
    expect((await feed.status()).held).toEqual([date(2)]);
    await accept({ config: feed.config, date: date(2) }, control);
    expect(canonical(await rowsAt(feed.space, 2))).toEqual(canonical(blank));
    expect(await feed.status()).toMatchObject({ problems: [], dumps: [] });
  });

  test('is not yesterday’s, from a mirror that is behind', async () => {
    const feed = await startFeed();
    for (const day of [1, 2]) await feed.runAt(day, '07:00', csvOf(addressesOn(day)));
    expect(await feed.runAt(2, '23:00', csvOf(addressesOn(1)))).toMatchObject({ status: 'already-stored' });
    expect(canonical(await rowsAt(feed.space, 2))).toEqual(canonical(addressesOn(2)));
  });

  test('is held for the late day before, if it came early and that day’s own dump follows', async () => {
    const [feed, second] = [await startFeed(), `${WHOLE}20000,new\n`];
    await feed.runAt(1, '07:00', WHOLE);
    await feed.runAt(3, '02:00', HALF_WRITTEN);
    await feed.runAt(3, '03:00', second);
    await feed.runAt(3, '07:00', `${second}20001,new\n`);
    expect((await feed.status()).held).toEqual([date(2)]);
    await accept({ config: feed.config, date: date(2) }, control);
    expect((await feed.days()).map(({ rows }) => rows)).toEqual([10_000, 10_001, 10_002]);
    expect(feed.keptFiles()).toEqual([]);
  });

  test('is looked for once the next day, from a dated source, and held', async () => {
    const feed = await startFeed({}, '/{date}.csv');
    await feed.runAt(1, '07:00', WHOLE);
    await feed.runAt(2, '07:00', HALF_WRITTEN);
    feed.publisher.files.set(`/${date(2)}.csv`, WHOLE);
    expect(await feed.runAt(3, '07:00', WHOLE)).toMatchObject({ earlier: [{ date: date(2), status: 'held' }] });
    await accept({ config: feed.config, date: date(2) }, control);
    expect((await feed.days()).map(({ rows }) => rows)).toEqual([10_000, 10_000, 10_000]);
  });

  test.each(['/dump.csv', '/{date}.csv'])('comes back with --force after a discard, from %s', async (path) => {
    const feed = await startFeed({}, path);
    await feed.runAt(1, '07:00', csvOf(addressesOn(1)));
    await feed.runAt(2, '07:00', csvOf(addressesOn(1).slice(0, 100)));
    await discard({ config: feed.config, date: date(2) });
    expect(await feed.run()).toMatchObject({ status: 'not-yet' });
    expect(await feed.run({ force: true })).toMatchObject({ status: 'held' });
  });

  test('is not the dump already seen, which would undo a correction made by hand', async () => {
    const feed = await startFeed();
    await feed.runAt(1, '07:00', 'id,v\n1,typo\n');
    await add(feed.space, 1, 'id,v\n1,mended\n', { replace: true });
    expect(await feed.runAt(1, '08:00')).toMatchObject({ status: 'already-stored' });
    feed.publisher.refusals = ['86400'];
    expect(await feed.runAt(1, '09:00')).toMatchObject({ status: 'already-stored', warnings: [expect.any(String)] });
    expect(await rowsAt(feed.space, 1)).toEqual([{ id: '1', v: 'mended' }]);
  });
});

describe('a second change-only file of one date', () => {
  async function changeOnlyFeed() {
    const feed = await startFeed({ options: { delta: true } });
    await add(feed.space, 1, 'id,v\n1,a\n2,a\n3,a\n');
    const values = async (day: number) => (await rowsAt(feed.space, day)).map(({ v }) => v).join('');
    return { ...feed, values };
  }

  test('is added to the first, which is kept until the date is over', async () => {
    const feed = await changeOnlyFeed();
    await feed.runAt(2, '07:00', 'id,v\n1,b\n2,b\n');
    expect(await feed.runAt(2, '12:00', 'id,v\n2,c\n3,c\n')).toMatchObject({ status: 'committed' });
    expect(await feed.values(2)).toBe('bcc');
    expect(await feed.status()).toMatchObject({ problems: [], dumps: [] });
    await feed.runAt(3, '07:00', 'id,v\n1,d\n');
    expect([await feed.values(3), feed.keptFiles().length]).toEqual(['dcc', 1]);
  });

  test('is added to a first that was stored by hand, whose bad rows stay listed', async () => {
    const feed = await changeOnlyFeed();
    await add(feed.space, 2, 'id,v\n1,b\nbad\n', { delta: true, maxBadRows: 1 });
    expect(await feed.runAt(2, '12:00', 'id,v\n3,c\n')).toMatchObject({ status: 'committed' });
    await prune({ store: feed.space.store }, control);
    expect([await feed.values(2), (await feed.days())[1].updates]).toEqual(['bac', 2]);
    expect((await rejects({ store: feed.space.store, date: date(2) })).rejects).toMatchObject([{ text: 'bad' }]);
    expect((await verify({ store: feed.space.store, deep: true }, control)).problems).toEqual([]);
  });

  test('is held if its day came from a whole dump, and is then added by accept --replace', async () => {
    const feed = await changeOnlyFeed();
    await add(feed.space, 2, 'id,v\n1,b\n2,a\n3,a\n');
    expect(await feed.runAt(2, '12:00', 'id,v\n3,c\n')).toMatchObject({ status: 'held' });
    await accept({ config: feed.config, date: date(2), replace: true }, control);
    expect(await feed.values(2)).toBe('bac');
  });

  test('is accepted with flags that leave the first alone', async () => {
    const feed = await changeOnlyFeed();
    await feed.runAt(2, '07:00', 'id,v\n1,b\n');
    expect(await feed.runAt(2, '12:00', 'id,v\n2,c\n3,c\nTotal,2\n')).toMatchObject({ status: 'held' });
    await accept({ config: feed.config, date: date(2), skipFooter: 1 }, control);
    expect(await feed.values(2)).toBe('bcc');
  });

  test('counts though it repeats a file that waits, and one accept stores them all in order', async () => {
    const feed = await changeOnlyFeed();
    for (const [hour, v] of ['b', 'c', 'b'].entries()) await feed.runAt(3, `1${hour}:00`, `id,v\n1,${v}\n`);
    await feed.runAt(3, '15:00', 'id,v\n2,d\n');
    await accept({ config: feed.config, date: date(3) }, control);
    expect([await feed.values(3), (await feed.status()).held]).toEqual(['bda', []]);
  });

  test('is held with the first after an undo, rather than stored alone', async () => {
    const feed = await changeOnlyFeed();
    await feed.runAt(2, '07:00', 'id,v\n1,b\n');
    await feed.runAt(2, '12:00', 'id,v\n3,c\n');
    await undo({ store: feed.space.store }, control);
    expect(await feed.runAt(2, '13:00')).toMatchObject({ status: 'held' });
    await accept({ config: feed.config, date: date(2) }, control);
    expect([await feed.values(2), (await feed.status()).held]).toEqual(['bac', []]);
  });

  test('does not bury a first that was held', async () => {
    const feed = await changeOnlyFeed();
    await feed.runAt(2, '07:00', 'id,v\n1,b\nbad\n');
    await feed.runAt(2, '12:00', 'id,v\n3,c\n');
    await feed.runAt(3, '07:00', 'id,v\n2,d\n');
    expect((await feed.status()).held).toEqual([date(2), date(3)]);
    await accept({ config: feed.config, date: date(2), maxBadRows: 1 }, control);
    expect([await feed.values(2), await feed.values(3)]).toEqual(['bac', 'bdc']);
  });
});
