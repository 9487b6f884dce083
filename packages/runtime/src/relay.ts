export interface TaskRun<Task, Result> {
  readonly task: Task;
  readonly result: Result;
}

/** Runs a task. `onHandOn` is called once at most, and before the result is given. */
export type Execute<Task, Result> = (task: Task, onHandOn?: (next: Task) => void) => Promise<Result>;

/**
 * Runs a task, the one that it hands on, and so on, each as soon as it is known. No more are started once a result `isEnough`.
 * On a failure, waits for those under way, then throws.
 */
export async function runRelay<Task, Result>(
  first: Task,
  execute: Execute<Task, Result>,
  isEnough: (result: Result) => boolean,
): Promise<TaskRun<Task, Result>[]> {
  const started: Promise<PromiseSettledResult<TaskRun<Task, Result>>[]>[] = [];
  let hasEnough = false;
  const run = async (task: Task): Promise<TaskRun<Task, Result>> => {
    const result = await execute(task, start);
    hasEnough ||= isEnough(result);
    return { task, result };
  };
  const start = (task: Task): void => {
    if (!hasEnough) started.push(Promise.allSettled([run(task)]));
  };
  start(first);
  const ended: PromiseSettledResult<TaskRun<Task, Result>>[] = [];
  // The list grows meanwhile.
  for (const each of started) ended.push(...(await each));
  return ended.map((each) => {
    if (each.status === 'rejected') throw each.reason;
    return each.value;
  });
}
