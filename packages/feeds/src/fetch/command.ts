import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { addAbortSignal } from 'node:stream';
import { BaliseError, cancelled, messageOf, silenceMs, systemCode } from '#core';
import type { Command } from '../config/sources.js';

/** How much of the end of what a failed command said is quoted. */
const COMPLAINT_LENGTH = 500;
/** No timer can be set for longer. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** A script's own children would otherwise go on, and keep its output open. */
function killWithChildren({ pid }: ChildProcess): void {
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch (error) {
    if (systemCode(error) !== 'ESRCH') throw error;
  }
}

/** What a command prints. It ends in a failure unless the command ends well, so that half a dump never passes for one. */
export async function* outputOf(
  { words, folder, timeoutMs }: Command,
  signal: AbortSignal | undefined,
): AsyncGenerator<Uint8Array> {
  const [program, ...args] = words;
  const child = spawn(program, args, { cwd: folder, stdio: ['ignore', 'pipe', 'pipe'], detached: true });
  let complaint = '';
  child.stderr
    .setEncoding('utf8')
    .on('data', (text: string) => (complaint = (complaint + text).slice(-COMPLAINT_LENGTH)));
  // Its arguments are left out, since they may hold a password.
  const failure = (what: string, hint: string): BaliseError =>
    new BaliseError(
      'SERVICE',
      `The command ${program} ${what}.${complaint.trim() && ` It said: ${complaint.trim().replace(/[^.!?]$/, '$&.')}`}`,
      `${hint} Nothing that it printed was kept.`,
    );
  await once(child, 'spawn').catch((error: unknown) => {
    throw failure(
      `cannot be started (${messageOf(error)})`,
      'Name a program on the PATH, or give its path. No shell reads the list.',
    );
  });

  const limitMs = Math.min(timeoutMs ?? silenceMs(), MAX_TIMER_MS);
  const stop = new AbortController();
  const stopped = AbortSignal.any(signal ? [signal, stop.signal] : [stop.signal]);
  const timer = setTimeout(() => stop.abort(), limitMs);
  const [ended, output] = [once(child, 'close', { signal: stopped }), addAbortSignal(stopped, child.stdout)];
  // A stop is heard through the output first, and handled there.
  ended.catch(() => undefined);
  try {
    for await (const chunk of output as AsyncIterable<Buffer>) {
      if (timeoutMs === null) timer.refresh();
      yield chunk;
    }
    const [code, killer] = (await ended) as [number | null, string | null];
    if (code !== 0)
      throw failure(
        code === null ? `was killed by ${killer ?? 'a signal'}` : `ended with the code ${code}`,
        'Run it by hand, as the feed’s user.',
      );
  } catch (error) {
    if (signal?.aborted === true) throw cancelled();
    if (!stop.signal.aborted) throw error;
    throw failure(
      `was stopped after ${limitMs / 1000} s${timeoutMs === null ? ' in which it printed nothing' : ''}`,
      'If it is only slow, give the feed a longer `timeout`, such as 2h.',
    );
  } finally {
    clearTimeout(timer);
    if (child.exitCode === null || stopped.aborted) killWithChildren(child);
  }
}
