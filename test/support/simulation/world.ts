import { inspect } from 'node:util';
import { BaliseError } from '#core';
import { inlineRuntime } from '#runtime';
import { MemoryStorage, mountStorage } from '#storage';
import { workspace } from '../workspace';
import { Actor } from './actor';
import type { Command, Version } from './commands';
import type { Random } from './random';

const show = (value: unknown) => inspect(value, { depth: 4, breakLength: Infinity });
const isSame = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);

export interface Running {
  readonly actor: Actor;
  /** Lets the command end, and checks its answer against the model. */
  finish(): Promise<unknown>;
}

/** One store, the model's version of it after each commit, and the actors that use it. */
export class World {
  readonly storage = new MemoryStorage();
  readonly space = workspace();
  /** What has happened, for a failure's message and to compare two runs. */
  readonly trace: string[] = [];
  readonly #versions: Version[] = [{ days: [], horizon: '', commit: 0 }];
  /** While an object is damaged, a command may say so. It still may not give a wrong row. */
  isDamaged = false;
  #actors = 0;

  constructor(
    readonly random: Random,
    readonly count: (what: string) => void,
  ) {}

  get version() {
    return this.#versions.at(-1)!;
  }

  /** Runs a command from start to end, with nothing in between. */
  run(command: Command, odds = 0) {
    return this.start(command, odds).finish();
  }

  /** The command gets no further than its first call until its actor is given a turn. */
  start(command: Command, odds: number): Running {
    const name = `#${this.#actors++} ${command.name}`;
    const first = this.version.commit;
    const promised: unknown[] = [];
    const actor = new Actor(`memory://actor-${this.#actors}`, this.storage, this.random.fork(), odds, {
      onFault: (fault, key) => {
        this.count(fault);
        this.trace.push(`${name}: ${fault} at ${key}`);
      },
      onCommit: () => {
        const { days: old, horizon, commit } = this.version;
        const { days, answer } = command.commit!(this.version);
        const isPruned = command.name.startsWith('prune') && days.length < old.length;
        this.#versions.push({ days, horizon: isPruned ? days[0].date : horizon, commit: commit + 1 });
        promised.push(answer);
        this.trace.push(`${name}: commit ${commit + 1}`);
      },
    });
    const unmount = mountStorage(actor);
    const control = { runtime: inlineRuntime(this.space.dir), sizes: { fileRows: 4, rangeBytes: 600 } };
    this.trace.push(`${name}: starts`);

    const judge = (answer: unknown, error?: BaliseError) => {
      this.trace.push(`${name}: ${error ? `${error.code} ${error.message}` : show(answer).slice(0, 60)}`);
      const seen = this.#versions.slice(first);
      const allowed = promised.length > 0 ? promised : seen.map((version) => command.answer(version));
      const isExcused =
        (actor.hasSeenFailure && error?.message.includes('An injected failure.')) ||
        (error?.code === 'STORE_BUSY' && promised.length === 0 && seen.length > 1) ||
        (this.isDamaged && (error ? error.code === 'STORE_DAMAGED' : ['verify', 'repair'].includes(command.name)));
      if (promised.length > 1) return new Error(`${name} committed twice.`);
      if (isExcused || allowed.some((each) => isSame(each, answer))) return null;
      return new Error(`${name} gave ${show(error?.cause ?? error ?? answer)}\nand not any of ${show(allowed)}`);
    };
    const ended = command
      .run({ store: actor.location, control, space: this.space })
      .then(
        (answer) => ({ answer, error: undefined }),
        (thrown: unknown) => ({ answer: BaliseError.from(thrown).code, error: BaliseError.from(thrown) }),
      )
      .then(({ answer, error }) => {
        const wrong = judge(answer, error);
        unmount();
        actor.end();
        return { answer, wrong };
      });
    return {
      actor,
      async finish() {
        await actor.turn(Infinity);
        const { answer, wrong } = await ended;
        if (wrong) throw wrong;
        return answer;
      },
    };
  }
}
