import { BaliseError, isDamage, type DamagedFiles } from '#core';
import type { FileRef } from '../log/format.js';

/** The files of a store that one job has found damaged so far. Routes avoid them, and the job's result tells of them. */
export class KnownDamage {
  readonly #faults = new Map<string, string>();

  /** Notes the file that a failure names, and says whether that is news. Any other failure is passed over. */
  readonly note = (failure: unknown): boolean => {
    if (!isDamage(failure) || failure.file === undefined || this.#faults.has(failure.file)) return false;
    this.#faults.set(failure.file, failure.message);
    return true;
  };

  readonly has = ({ path }: Pick<FileRef, 'path'>): boolean => this.#faults.has(path);

  get paths(): string[] {
    return [...this.#faults.keys()];
  }

  faultOf(path: string): string {
    return this.#faults.get(path) ?? '';
  }

  /** The facts of a finding about some of the files. Null if there are none. */
  summary(paths: readonly string[] = this.paths): DamagedFiles | null {
    return paths.length === 0 ? null : { files: paths.length, fault: this.faultOf(paths[0]) };
  }

  /** Null if the work needs a damaged file, which is then noted. */
  async unlessDamaged<T>(work: Promise<T>): Promise<T | null> {
    try {
      return await work;
    } catch (error) {
      if (!isDamage(error)) throw error;
      this.note(error);
      return null;
    }
  }
}

/** No sound files give a day's rows. */
export class LostDay extends BaliseError {
  constructor(date: string) {
    super(
      'STORE_DAMAGED',
      `${date} is lost: no sound files lead to it.`,
      `Bring it back from a backup with \`balise repair --from BACKUP\`, or from its dump with \`balise integrate ${date} FILE --replace\`.`,
    );
  }
}
