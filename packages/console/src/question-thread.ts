import {
  changeReport,
  directory,
  history,
  listChanges,
  neighbours,
  outline,
  searchPage,
  shownChanges,
  sketch,
  streetChanges,
} from '#query';
import { inlineRuntime, outcomeOf, type Outcome, type TaskMessage } from '#runtime';
import { changesFile, changeSummary } from './questions/changes.js';
import { dumpFile } from './questions/dump-file.js';
import { matchFile } from './questions/match-file.js';

const QUESTIONS = {
  changeReport,
  changesFile,
  changeSummary,
  directory,
  dumpFile,
  history,
  listChanges,
  matchFile,
  neighbours,
  outline,
  searchPage,
  shownChanges,
  sketch,
  streetChanges,
};
const POLL_MS = 25;

export type Questions = typeof QUESTIONS;

export interface QuestionTask {
  readonly options: unknown;
  /** Shared with the server, which sets it once the answer is no longer wanted: a signal cannot cross threads. */
  readonly stop: Int32Array;
}

/** What a thread of the pool does with a question. */
export default async function questionThread({ stage, run, task }: TaskMessage): Promise<Outcome> {
  const { options, stop } = task as QuestionTask;
  const stopping = new AbortController();
  const poll = setInterval(() => {
    if (Atomics.load(stop, 0) !== 0) stopping.abort();
  }, POLL_MS);
  const control = { signal: stopping.signal, runtime: inlineRuntime(run.dir) };
  try {
    return await outcomeOf<unknown>(() => QUESTIONS[stage as keyof Questions](options as never, control));
  } finally {
    clearInterval(poll);
  }
}
