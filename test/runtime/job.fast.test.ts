import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { describe, expect, test } from '@jest/globals';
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

describe('a relay', () => {
  const countdown: Stage<{ left: number }, number> = {
    name: 'countdown',
    module: '',
    run({ left }, { handOn }) {
      if (left === 13) throw new BaliseError('NO_ROWS', 'Unlucky.', 'Start lower.');
      if (left > 1) handOn({ left: left - 1 });
      return left;
    },
  };
  const relay = async (firsts: number[], control = {}, isEnough = (left: number) => left < 0) => {
    const tasks = firsts.map((left) => ({ left }));
    const rules = { bytesOf: ({ left }) => left, isEnough };
    const runs = await withJob({ runtime, ...control }, (job) => job.relay(countdown, tasks, rules));
    return runs.map(({ result }) => result);
  };

  test('gives each task’s result after that of the task before, and counts each byte once', async () => {
    const done: number[] = [];
    expect(await relay([2, 3], { onProgress: (each: Progress) => done.push(each.done) })).toEqual([2, 1, 3, 2, 1]);
    expect(done).toEqual([0, 1, 2, 3, 4, 5]);
  });

  test('starts a task as soon as it is handed on, and once only', async () => {
    const events: string[] = [];
    const execute = async (message, signal, onHandOn) => {
      events.push(`start ${message.task.left}`);
      const outcome = await runtime.executor.execute(message, signal);
      if (outcome.handedOn) [1, 2].forEach(() => onHandOn(outcome.handedOn));
      events.push(`end ${message.task.left}`);
      return outcome;
    };
    expect(await relay([2], { runtime: { ...runtime, executor: { ...runtime.executor, execute } } })).toEqual([2, 1]);
    expect(events).toEqual(['start 2', 'start 1', 'end 2', 'end 1']);
  });

  test('stops soon after a result that is enough, and at a failure', async () => {
    expect(await relay([9], {}, (left) => left === 8)).toEqual([9, 8, 7]);
    await expect(relay([15])).rejects.toThrow('Unlucky.');
  });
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
