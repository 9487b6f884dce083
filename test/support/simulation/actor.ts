import { Readable } from 'node:stream';
import type { Body, Storage } from '#storage';
import type { Random } from './random';

export type Fault = 'failed call' | 'lost reply' | 'create answered false' | 'crash' | 'bit flipped in a reply';

export interface Watcher {
  onFault(fault: Fault, key: string): void;
  /** Called at the very moment at which an actor's log entry comes to exist. */
  onCommit(): void;
}

/** One process's view of a shared storage: it makes calls only when it is given a turn, and they may go wrong. */
export class Actor implements Storage {
  readonly disk = null;
  /** Whether any of its calls was made to throw, which excuses a command that fails. */
  hasSeenFailure = false;
  hasEnded = false;
  #hasCrashed = false;
  #callsLeft = 0;
  #waiting: (() => void)[] = [];
  #endTurn = () => {};
  readonly #flipped = new Set<string>();

  constructor(
    readonly location: string,
    private readonly shared: Storage,
    private readonly random: Random,
    /** The odds that a call goes wrong. */
    private readonly odds: number,
    private readonly watcher: Watcher,
  ) {}

  /** Lets it make that many calls. Returns once it waits to make another, or has ended. */
  async turn(calls: number) {
    if (this.hasEnded || calls === 0) return;
    this.#callsLeft = calls;
    await new Promise<void>((resolve) => {
      this.#endTurn = resolve;
      for (const wake of this.#waiting.splice(0)) wake();
    });
    await new Promise(setImmediate);
  }

  end() {
    this.hasEnded = true;
    this.#endTurn();
  }

  async get(key: string, range?: Parameters<Storage['get']>[1]) {
    const bytes = await this.#call(key, false, () => this.shared.get(key, range));
    // A reply that is wrong every time cannot be told from a damaged object.
    if (!bytes?.length || this.#flipped.has(key) || !this.#strikes('bit flipped in a reply', key, 2)) return bytes;
    this.#flipped.add(key);
    return this.random.flipBit(bytes);
  }

  async stream(key: string) {
    const bytes = await this.get(key);
    return bytes && Readable.from([bytes]);
  }

  put(key: string, body: Body) {
    return this.#call(key, true, () => this.shared.put(key, body));
  }

  create(key: string, bytes: Uint8Array) {
    const isEntry = key.startsWith('_log/');
    const create = async () => {
      if (!(await this.shared.create(key, bytes))) return false;
      if (isEntry) this.watcher.onCommit();
      return !this.#strikes('create answered false', key, 10);
    };
    // One call in a hundred is the commit, and it is the one that matters most.
    return this.#call(key, true, create, isEntry ? 10 : 1);
  }

  flush(keys: readonly string[]) {
    return this.#call('(flush)', true, () => this.shared.flush(keys));
  }

  list(prefix: string, after?: string) {
    return this.#call(prefix, false, () => this.shared.list(prefix, after));
  }

  delete(keys: readonly string[]) {
    // A bucket deletes key by key, so a call that fails may have done a part of its work.
    const some = keys.slice(0, this.random.below(keys.length + 1));
    return this.#call('(delete)', true, () => this.shared.delete(some)).then(() =>
      this.#call('(delete)', true, () => this.shared.delete(keys)),
    );
  }

  async #call<T>(key: string, writes: boolean, effect: () => Promise<T>, weight = 1) {
    while (this.#callsLeft <= 0) {
      this.#endTurn();
      await new Promise<void>((wake) => this.#waiting.push(wake));
    }
    this.#callsLeft--;
    this.#hasCrashed ||= this.#strikes('crash', key, weight / 8);
    if (this.#hasCrashed || this.#strikes('failed call', key, weight / 4)) throw this.#failure();
    const result = await effect();
    if (writes && this.#strikes('lost reply', key, weight / 2)) throw this.#failure();
    return result;
  }

  #strikes(fault: Fault, key: string, weight: number) {
    if (this.#hasCrashed || !this.random.chance(this.odds * weight)) return false;
    this.watcher.onFault(fault, key);
    return true;
  }

  #failure() {
    this.hasSeenFailure = true;
    return new Error('An injected failure.');
  }
}
