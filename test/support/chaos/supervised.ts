import { setTimeout as sleep } from 'node:timers/promises';
import type { Process } from '../cluster';

/** A process that is started again whenever it ends, as systemd or Kubernetes would do. */
export class Supervised {
  /** Each of its lives, the present one last. */
  readonly lives: Process[] = [];
  /** How it ended, the times that it was not killed. */
  readonly exits: Awaited<Process['ended']>[] = [];
  #isFrozen = false;
  #isStopped = false;
  readonly #loop: Promise<void>;

  constructor(
    readonly name: string,
    start: () => Process,
    private readonly readyLine: string,
  ) {
    this.#loop = this.#keepRunning(start);
  }

  get isUp() {
    const { child, output } = this.lives.at(-1)!;
    const isAlive = child.exitCode === null && child.signalCode === null;
    return isAlive && !this.#isFrozen && (output.stdout + output.stderr).includes(this.readyLine);
  }

  async kill() {
    const { child, ended } = this.lives.at(-1)!;
    child.kill('SIGKILL');
    await ended;
  }

  async freeze(milliseconds: number) {
    const { child } = this.lives.at(-1)!;
    this.#isFrozen = true;
    child.kill('SIGSTOP');
    await sleep(milliseconds);
    child.kill('SIGCONT');
    this.#isFrozen = false;
  }

  async stop() {
    this.#isStopped = true;
    await Promise.all([this.kill(), this.#loop]);
  }

  async #keepRunning(start: () => Process) {
    while (!this.#isStopped) {
      const life = start();
      this.lives.push(life);
      const exit = await life.ended;
      if (exit.signal !== 'SIGKILL') this.exits.push(exit);
      await sleep(100);
    }
  }
}
