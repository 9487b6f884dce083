import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect, test } from '@jest/globals';
import { BaliseError } from '#core';
import { inlineRuntime, readSegment, withJob, writeSegments, type Progress, type Stage } from '#runtime';
import { MemoryStorage } from '#storage';

const runtime = inlineRuntime(tmpdir());
const stageOf = <Result>(name: string, run: (task: number) => Result): Stage<number, Result> => ({
  name,
  module: '',
  run,
});

test('the largest task starts first, and results keep the order of the tasks', async () => {
  const [started, progress] = [[] as number[], [] as Progress[]];
  const stage = stageOf('double', (task) => (started.push(task), 2 * task));
  const control = { runtime, onProgress: (each: Progress) => progress.push(each) };
  expect(await withJob(control, (job) => job.map(stage, [1, 5, 3], (task) => task))).toEqual([2, 10, 6]);
  expect(started).toEqual([5, 3, 1]);
  expect(progress.map(({ done, total }) => `${done}/${total}`)).toEqual(['0/9', '5/9', '8/9', '9/9']);
});

test('a task’s failure keeps its findings, starts no further task, and leaves no scratch space', async () => {
  const [started, findings] = [[] as number[], [{ code: 'feed-empty' } as const]];
  const stage = stageOf('refuse', (task) => {
    started.push(task);
    throw new BaliseError('NO_ROWS', 'None.', 'Add some.', { findings });
  });
  let scratch = '';
  const job = withJob({ runtime }, (each) => ((scratch = each.run.dir), each.map(stage, [1, 2])));
  await expect(job).rejects.toMatchObject({ code: 'NO_ROWS', hint: 'Add some.', findings });
  expect([started, existsSync(scratch)]).toEqual([[1], false]);
});

test('a job that is cancelled during a task fails as cancelled', async () => {
  const stop = new AbortController();
  const stage = stageOf('cancel', () => stop.abort());
  await expect(withJob({ runtime, signal: stop.signal }, (job) => job.map(stage, [1, 2]))).rejects.toMatchObject({
    code: 'CANCELLED',
  });
});

test('a segment that has changed is lost, and its neighbours are not', async () => {
  const scratch = new MemoryStorage();
  const refs = await writeSegments(
    scratch,
    'file',
    ['one', '', 'two'].map((text) => Buffer.from(text)),
  );
  await scratch.put('file', (await scratch.get('file'))!.fill('x', refs[0].start, refs[0].end));
  await expect(readSegment(scratch, refs[0])).rejects.toBeInstanceOf(BaliseError);
  expect(await Promise.all(refs.slice(1).map(async (ref) => String(await readSegment(scratch, ref))))).toEqual([
    '',
    'two',
  ]);
});
