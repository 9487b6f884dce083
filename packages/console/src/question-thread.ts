import { inlineRuntime, outcomeOf, type Outcome, type TaskMessage } from '#runtime';
import { changeRows, changesFile, changeSummary } from './questions/changes.js';
import { dumpFile } from './questions/dump-file.js';
import { historyPage } from './questions/history.js';
import { search } from './questions/search.js';
import * as sketchQuestions from './questions/sketch.js';

const QUESTIONS = { changeSummary, changeRows, changesFile, dumpFile, historyPage, search, ...sketchQuestions };
const POLL_MS = 25;

export type Questions = typeof QUESTIONS;

export interface QuestionTask {
  readonly store: string;
  readonly query: unknown;
  /** Shared with the server, which sets it once the answer is no longer wanted: a signal cannot cross threads. */
  readonly stop: Int32Array;
}

/** What a thread of the pool does with a question. */
export default async function questionThread({ stage, run, task }: TaskMessage): Promise<Outcome> {
  const { store, query, stop } = task as QuestionTask;
  const stopping = new AbortController();
  const poll = setInterval(() => {
    if (Atomics.load(stop, 0) !== 0) stopping.abort();
  }, POLL_MS);
  const control = { signal: stopping.signal, runtime: inlineRuntime(run.dir) };
  try {
    return await outcomeOf<unknown>(() => QUESTIONS[stage as keyof Questions](store, query as never, control));
  } finally {
    clearInterval(poll);
  }
}
