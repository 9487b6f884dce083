import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';
import { afterAll, expect, test } from '@jest/globals';
import { integrate } from '#capture';
import { rejects } from '#query';
import { inlineRuntime, type Outcome, type TaskMessage } from '#runtime';
import { openStorage } from '#storage';
import { add, control, digestOf } from '../support/engine';
import { useMinio } from '../support/minio';
import { describeWith } from '../support/servers';
import { date, workspace } from '../support/workspace';

/** Threads that pass for a cluster's workers, and note the tasks that they get. */
function workers(slots: number, instead: (message: TaskMessage) => Outcome | undefined = () => undefined) {
  const messages: TaskMessage[] = [];
  const execute = async (message: TaskMessage) => {
    messages.push(message);
    return instead(message) ?? control.runtime.executor.execute(message);
  };
  return {
    tasksOf: (name: string) => messages.filter(({ stage }) => stage === name).map(({ task }) => task),
    runtime: { ...control.runtime, executor: { slots, capacity: 64, isLocal: false, execute } },
  };
}

const lines = (count: number, line: (row: number) => string) =>
  Array.from({ length: count }, (_, i) => line(i)).join('');

test('a gzip has a task a chunk, even where a record is longer than a chunk, and no hand-on is heard early', async () => {
  const value = (row: number) =>
    row % 700 === 0 ? `"${`${'é'.repeat(400)}\n9;x\n`.repeat(200)}"` : row === 999 ? 'a;b' : `é${row}`;
  const text = `id;value\n${lines(9000, (row) => `${10_000 + row};${value(row)}\n`)}`;
  const [plain, packed, { runtime, tasksOf }] = [workspace(), workspace(), workers(2)];
  await add(plain, 1, text);
  const day = { store: packed.store, date: date(1), sources: [packed.write(gzipSync(text))], chunkBytes: 40_000 };
  expect(await integrate(day, { runtime })).toMatchObject({ rows: 8999, rejected: 1 });
  expect(await digestOf(packed.store)).toBe(await digestOf(plain.store));
  expect(await rejects(day)).toMatchObject({ rejects: [{ line: 1801 }] });
  expect(tasksOf('scan').filter((task) => task.text.bookmark).length).toBeGreaterThan(20);

  const damaged = gzipSync(text).subarray(0, -3);
  await expect(
    integrate({ ...day, store: workspace().store, sources: [packed.write(damaged)] }, { runtime }),
  ).rejects.toMatchObject({
    code: 'SOURCE_CUT',
  });
  const latin1 = gzipSync(
    Buffer.from(`id;value\n${lines(9000, (row) => `${row};${row === 8999 ? 'é' : 'x'.repeat(200)}\n`)}`, 'latin1'),
  );
  const other = { ...day, store: workspace().store, sources: [packed.write(latin1)], chunkBytes: 400_000 };
  expect(await integrate(other, { runtime })).toMatchObject({ rows: 9000, rejected: 0 });
});

test.each([3, 8])('a dump is cut into as many tasks for each of %i workers', async (slots) => {
  const [space, { runtime, tasksOf }] = [workspace(), workers(slots)];
  const sources = [space.write(`id;value\n${lines(20_000, (row) => `${row};${'x'.repeat(1000)}\n`)}`)];
  await integrate({ store: space.store, date: date(1), sources }, { runtime });
  expect(tasksOf('scan')).toHaveLength(2 * slots);
});

const publisher = createServer(({ url }, response) => response.end(gzipSync(`id;value\n${url};a\n`))).listen(
  0,
  '127.0.0.1',
);
const listening = once(publisher, 'listening');
afterAll(() => once(publisher.close(), 'close'));

test.each([
  ['workers download and open the files of a day', true],
  ['the driver downloads what workers could not', false],
])('%s', async (_, workersAreOnline) => {
  await listening;
  const offline = ({ stage }: TaskMessage) =>
    stage === 'fetch' ? ({ kind: 'done', result: 'No route.' } as const) : undefined;
  const [{ store }, { runtime, tasksOf }] = [workspace(), workers(2, workersAreOnline ? undefined : offline)];
  const sources = ['a', 'b', 'c'].map(
    (name) => `http://127.0.0.1:${(publisher.address() as AddressInfo).port}/${name}`,
  );
  const stages = new Set();
  const result = await integrate(
    { store, date: date(1), sources },
    { runtime, onProgress: ({ stage }) => stages.add(stage) },
  );
  expect(result).toMatchObject({
    rows: 3,
    warnings: workersAreOnline ? [] : [expect.stringMatching(/3 files.*No route/)],
  });
  expect([tasksOf('fetch').length, tasksOf('open').length, stages.has('download')]).toEqual([3, 2, !workersAreOnline]);
});

test('a worker drops its download once the job is cancelled', async () => {
  const [stop, { store }] = [new AbortController(), workspace()];
  const hangUps: Promise<unknown>[] = [];
  const endless = createServer((_, response) => {
    response.write('id;value\n');
    if (hangUps.push(once(response, 'close')) === 2) stop.abort();
  }).listen(0, '127.0.0.1');
  await once(endless, 'listening');
  const sources = ['a', 'b'].map((name) => `http://127.0.0.1:${(endless.address() as AddressInfo).port}/${name}`);
  const { runtime } = workers(2);
  // Like a cluster's master, it does not wait for a task that is no longer wanted.
  const execute = (message: TaskMessage, signal: AbortSignal) =>
    Promise.race([
      runtime.executor.execute(message),
      once(signal, 'abort').then(() => Promise.reject(new Error('withdrawn'))),
    ]);
  const job = integrate(
    { store, date: date(1), sources },
    { runtime: { ...runtime, executor: { ...runtime.executor, execute } }, signal: stop.signal },
  );
  await expect(job).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(await Promise.all(hangUps)).toHaveLength(2);
  endless.close();
});

describeWith('minio')('a dump that is read where it lies in a bucket', () => {
  const { newUrl } = useMinio();

  test('is refused if it is replaced, even after its rows were compared', async () => {
    const [store, dumps] = [newUrl(), openStorage(newUrl())];
    const dump = (order: number, value: string) =>
      Buffer.from(`id;v\n${lines(20_000, (row) => `${100_000 + ((row * order) % 20_000)};${value}\n`)}`);
    const runtime = inlineRuntime(`${store}/_staging`);
    const day = (nth: number) => ({ store, date: date(nth), sources: [`${dumps.location}/dump.csv`] });
    await dumps.put('dump.csv', dump(1, 'a'));
    await integrate(day(1), { runtime });
    // Rows in another order are scanned a second time, for the next day's index.
    await dumps.put('dump.csv', dump(7919, 'a'));
    const stages = new Set<string>();
    const execute = async (message: TaskMessage, signal: AbortSignal) => {
      if (message.stage === 'scan' && stages.has('patch')) await dumps.put('dump.csv', dump(7919, 'b'));
      stages.add(message.stage);
      return runtime.executor.execute(message, signal);
    };
    await expect(
      integrate(day(2), { runtime: { ...runtime, executor: { ...runtime.executor, execute } } }),
    ).rejects.toMatchObject({ code: 'SOURCE_CHANGED' });
  });
});
