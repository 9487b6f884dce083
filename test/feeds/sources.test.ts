import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { daily, readFeeds, watch } from '#feeds';
import { balise, until } from '../support/cli';
import { control, rowsAt } from '../support/engine';
import { startFeed } from '../support/feed';
import { startPublisher } from '../support/publisher';
import { date, filesUnder } from '../support/workspace';
import { zip } from '../support/zip';

describe('headers', () => {
  const headers = { Authorization: 'Bearer token-of-the-feed', 'X-Api-Key': 'key-of-the-feed' };
  const secretsSent = ({ requests }) =>
    requests.map((request) => [request.headers.authorization, request.headers['x-api-key']]);

  test('go to the source, after a redirect on its server and after a cut, but never to another host', async () => {
    const [feed, other] = [await startFeed({ headers }), await startPublisher()];
    feed.publisher.redirects.set('/dump.csv', '/moved.csv');
    feed.publisher.files.set('/moved.csv', 'id,v\n1,a\n');
    feed.publisher.cuts.push(0.5);
    expect(await feed.runAt(1, '08:00')).toMatchObject({ status: 'committed' });
    feed.publisher.redirects.set('/moved.csv', `${other.url}/dump.csv`);
    other.files.set('/dump.csv', 'id,v\n1,b\n');
    expect(await feed.runAt(2, '08:00')).toMatchObject({ status: 'committed' });
    expect(secretsSent(feed.publisher)).toEqual(Array(6).fill(Object.values(headers)));
    expect(secretsSent(other)).toEqual([[undefined, undefined]]);
  });

  test('are in no result, notice or file, even if the server quotes them', async () => {
    const feed = await startFeed({ headers });
    const results = [
      await feed.runAt(1, '08:00', '{"error":"token-of-the-feed and key-of-the-feed have expired"}'),
      await feed.runAt(1, '09:00', 'no,key\n1,2\n'),
    ];
    expect(results.map(({ status }) => status)).toEqual(['failed', 'held']);
    const files = filesUnder(feed.space.store).map((name) => readFileSync(feed.space.path('bal.db', name), 'latin1'));
    expect(JSON.stringify([results, feed.publisher.notices, await feed.status(), files])).not.toContain('of-the-feed');
  });
});

describe('a command', () => {
  const node = (script: string, ...args: string[]) => ({
    source: undefined,
    command: [process.execPath, '-e', script, ...args],
  });

  test('gives the dump, with no shell, beside the configuration, and for the date asked', async () => {
    const feed = await startFeed(
      node(
        'console.log(`id,v,here\\n${process.argv[1]},${process.argv[2]},${fs.existsSync("balise.yaml")}`)',
        '{date}',
        '$(date); *',
      ),
    );
    expect(await feed.runAt(1, '08:00')).toMatchObject({ status: 'committed' });
    expect(await rowsAt(feed.space, 1)).toEqual([{ id: date(1), v: '$(date); *', here: 'true' }]);
  });

  test.each([
    [
      'fails after a whole dump',
      node('console.log("id\\n1"); console.error("lost connection"); process.exitCode = 2'),
      /code 2.*lost connection/,
    ],
    ['is killed', node('console.log("id\\n1"); process.kill(process.pid)'), /SIGTERM/],
    ['prints nothing', node('0'), /empty/],
    ['does not exist', { source: undefined, command: ['no-such-program'] }, /cannot be started/],
    ['never ends', { ...node('setInterval(() => console.log("id"), 20)'), timeout: '0.5s' }, /stopped after 0.5 s/],
    [
      'closes its output and stays',
      { ...node('console.log("id\\n1"); fs.closeSync(1); setInterval(() => 0, 20)'), timeout: '0.5s' },
      /stopped/,
    ],
  ])('that %s is a failed download', async (_, fields, message) => {
    const feed = await startFeed(fields);
    expect(await feed.runAt(1, '08:00')).toMatchObject({
      status: 'failed',
      errors: [{ message: expect.stringMatching(message) }],
    });
    expect([await feed.dates(), feed.keptFiles(), feed.publisher.notices[0].status]).toEqual([[], [], 'failed']);
  });

  test('that falls silent is stopped with its children', async () => {
    const feed = await startFeed({
      source: undefined,
      command: ['sh', '-c', 'echo id; echo 1; sleep 600 & echo $! > pid; wait'],
    });
    const { code, stdout, stderr } = await balise(['daily', '--config', feed.config], {
      env: { BALISE_SILENCE_SECONDS: '1' },
    });
    expect([code, stdout + stderr]).toEqual([1, expect.stringContaining('printed nothing')]);
    const status = `/proc/${readFileSync(feed.space.path('pid'), 'utf8').trim()}/status`;
    await until(() => !existsSync(status) || readFileSync(status, 'utf8').includes('zombie'), 'the child to end', 5000);
  });

  test.each([
    [{ command: ['true'] }, /place of source/],
    [{ source: undefined, command: 'psql --csv' }, /expected a list/],
    [{ source: undefined }, /or else a command/],
    [{ headers: { Range: 'bytes=0-1' } }, /headers/],
    [{ headers: { A: 'line\nbreak' } }, /one line/],
  ])('%j is refused in a configuration', async (fields, message) => {
    await expect((await startFeed(fields)).run()).rejects.toMatchObject({
      code: 'USAGE',
      message: expect.stringMatching(message),
    });
  });
});

describe('feeds that name one source', () => {
  async function twoFeeds() {
    const { publisher, space, config } = await startFeed();
    const feedOf = (name: string) => ({
      store: `${name}.db`,
      source: `${publisher.url}/gtfs.zip`,
      options: { member: `${name}.txt` },
    });
    space.write(JSON.stringify({ feeds: { stops: feedOf('stops'), routes: feedOf('routes') } }), 'balise.yaml');
    const publish = (text: string) =>
      publisher.files.set('/gtfs.zip', zip({ 'stops.txt': `id,v\ns,${text}\n`, 'routes.txt': `id,v\nr,${text}\n` }));
    return { config, publish, statuses: () => publisher.requests.splice(0).map(({ status }) => status) };
  }

  test('fetch it once a run, and each gets it whatever the other has', async () => {
    const { config, publish, statuses } = await twoFeeds();
    const run = async (day: number, feeds?: string[]) =>
      (await daily({ config, date: date(day), feeds }, control)).feeds.map(({ status }) => status);
    publish('a');
    expect([await run(1), statuses()]).toEqual([['committed', 'committed'], [200]]);
    expect([await run(2), statuses()]).toEqual([['not-yet', 'not-yet'], [304]]);
    publish('b');
    await run(2, ['stops']);
    expect([await run(3), statuses()]).toEqual([
      ['not-yet', 'committed'],
      [200, 304, 200],
    ]);
  });

  test('do so on a schedule too', async () => {
    const { config, publish, statuses } = await twoFeeds();
    const [stop, results] = [new AbortController(), []];
    publish('a');
    await watch(await readFeeds(config), ({ status }) => results.push(status) === 2 && stop.abort(), {
      ...control,
      signal: stop.signal,
    });
    expect([results, statuses()]).toEqual([['committed', 'committed'], [200]]);
  });
});
