import { expect, test } from '@jest/globals';
import { discard } from '#feeds';
import { balise } from '../support/cli';
import { add, rowsAt } from '../support/engine';
import { startFeed } from '../support/feed';
import { date } from '../support/workspace';

test('a page or an error that comes with 200 is a failed download, and nothing is kept', async () => {
  const feed = await startFeed();
  await feed.runAt(1, '07:00', 'id,v\n1,a\n');
  for (const body of [
    `\ufeff\n<!DOCTYPE html><html>${'<p>Down</p>'.repeat(5000)}</html>`,
    '<h1>Back soon</h1>',
    '<Error><Code>NoSuchKey</Code></Error>',
    '{"id":"req-81","error":"quota exceeded"}',
    '{\n  "message": "Forbidden"\n}\n',
    'Service Unavailable\n',
    '',
  ])
    expect([body.slice(0, 50), await feed.runAt(2, '07:00', body)]).toMatchObject([
      body.slice(0, 50),
      { status: 'failed', errors: [{ code: 'SERVICE' }] },
    ]);
  expect([await feed.dates(), feed.keptFiles()]).toEqual([[date(1)], []]);
});

test('a short file is no error for having a column of that name', async () => {
  const feed = await startFeed({ options: { delta: true } });
  await add(feed.space, 1, 'id,error\n1,none\n');
  expect(await feed.runAt(2, '07:00', 'id,error\n')).toMatchObject({ status: 'committed' });
  expect(await feed.runAt(3, '07:00', '{"id":"1","error":"disk full"}\n')).toMatchObject({ status: 'committed' });
});

test('an ETag holds only for the URL that gave it, be it the source or where that leads', async () => {
  const feed = await startFeed({}, '/dump.csv?part=a');
  const { publisher } = feed;
  publisher.fixedTag = '"1"';
  await feed.runAt(1, '07:00', 'id,v\n1,a\n');
  publisher.files.set('/dump.csv?part=b', 'id,v\n1,b\n');
  feed.configure({ source: `${publisher.url}/dump.csv?part=b` });
  expect(await feed.runAt(2, '07:00')).toMatchObject({ status: 'committed' });

  feed.configure({ source: `${publisher.url}/latest` });
  for (const day of [3, 4]) {
    publisher.files.set(`/${day}.csv`, `id,v\n1,${day}\n`);
    publisher.redirects.set('/latest', `/${day}.csv?X-Amz-Signature=first`);
    expect(await feed.runAt(day, '07:00')).toMatchObject({ status: 'committed' });
  }
  publisher.redirects.set('/latest', '/4.csv?X-Amz-Signature=second');
  expect(await feed.runAt(5, '07:00')).toMatchObject({ status: 'not-yet' });
  expect(publisher.requests.at(-1)?.status).toBe(304);
});

test('--force fetches a dump whose ETag has wrongly stayed the same', async () => {
  const feed = await startFeed();
  feed.publisher.fixedTag = '"1"';
  await feed.runAt(1, '07:00', 'id,v\n1,a\n');
  expect(await feed.runAt(2, '07:00', 'id,v\n1,b\n')).toMatchObject({ status: 'not-yet' });
  expect((await balise(['daily', '--config', feed.config, '--date', date(2), '--force'])).code).toBe(0);
  expect(await rowsAt(feed.space, 2)).toEqual([{ id: '1', v: 'b' }]);
});

test('at maxHeld a sound day is still stored, and a refused dump is fetched again once there is room', async () => {
  const feed = await startFeed({ maxHeld: '1kB' });
  const refused = (day: number) => `no key\n${`${day}\n`.repeat(1000)}`;
  await feed.runAt(1, '07:00', 'id,v\n1,a\n');
  await feed.runAt(2, '07:00', refused(2));
  expect(await feed.runAt(3, '07:00', 'id,v\n1,c\n')).toMatchObject({ status: 'committed' });
  for (const time of ['07:00', '08:00']) {
    const { status, errors } = await feed.runAt(4, time, refused(4));
    expect([status, errors.at(-1)?.code, feed.keptFiles().length]).toEqual(['failed', 'DISK', 1]);
  }
  expect(feed.publisher.requests.at(-1)?.status).toBe(304);
  await discard({ config: feed.config, date: date(2) });
  expect(await feed.run()).toMatchObject({ date: date(4), status: 'held' });
});
