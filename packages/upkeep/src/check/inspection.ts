import { isDamage, orDamage, unlessDamaged } from '#core';
import { locationOf, type Storage } from '#storage';
import { readEitherCopy, readSound, spareOf, type Check } from '#store';

/**
 * What a damaged file is to its store.
 *
 * - `copy`: one of the two copies of a file, whose other is sound.
 * - `side`: what a day set aside. It is `given-up` once a repair has found that it cannot be had again.
 * - `superseded`: a file that no day in the calendar needs.
 */
export type Role =
  | 'copy'
  | 'entry'
  | 'chain'
  | 'manifest'
  | 'marker'
  | 'catalogue'
  | 'descriptor'
  | 'changes'
  | 'side'
  | 'given-up'
  | 'live'
  | 'checkpoint'
  | 'superseded'
  | 'dump';

export interface Subject {
  readonly role: Role;
  readonly path: string;
  readonly portion: number;
  /** The day that it belongs to, if any. */
  readonly date?: string;
}

export interface Fault extends Subject {
  readonly message: string;
}

export interface Scope {
  /** By default, all. */
  readonly portions?: readonly number[];
  /** If given, damaged files are put back from sound copies: the store's own, or those of these other stores. */
  readonly donors?: readonly Storage[];
}

/** One reading of a store's files. It gathers their faults, and may put back each file as it comes to it. */
export class Inspection {
  /** The damage that remains. */
  readonly faults: Fault[] = [];
  /** The files that were put back, in sentences. */
  readonly restored: string[] = [];

  constructor(
    readonly storage: Storage,
    readonly scope: Scope = {},
  ) {}

  get isFull(): boolean {
    return this.scope.portions === undefined;
  }

  covers(portion: number): boolean {
    return this.scope.portions?.includes(portion) ?? true;
  }

  faultsOf(...roles: readonly Role[]): Fault[] {
    return this.faults.filter(({ role }) => roles.includes(role));
  }

  /** A file's bytes. Null if it is damaged, and stays so. */
  async read(subject: Subject, check: Check<Buffer>): Promise<Buffer | null> {
    const bytes = await orDamage(readSound(this.storage, subject.path, check));
    return isDamage(bytes) ? this.restore({ ...subject, message: bytes.message }, check) : bytes;
  }

  /** The same for a file that has a spare. One that was never given its spare is not damaged for that, but a repair gives it one. */
  async readBoth(subject: Subject, check: Check<Buffer>, needsSpare: boolean): Promise<Buffer | null> {
    const { storage } = this;
    const [path, sparePath] = [subject.path, spareOf(subject.path)];
    const [original, spare] = await Promise.all(
      [path, sparePath].map((key) => orDamage(readSound(storage, key, check))),
    );
    const ofOneCopy = { ...subject, role: subject.role === 'superseded' ? subject.role : 'copy' } as const;
    const bytes = isDamage(original)
      ? await this.restore({ ...(isDamage(spare) ? subject : ofOneCopy), message: original.message }, check, [
          sparePath,
        ])
      : original;
    if (!isDamage(spare)) return spare;
    if (bytes === null) return null;
    if (needsSpare || (await storage.get(sparePath)) !== null)
      await this.restore({ ...ofOneCopy, path: sparePath, message: spare.message }, check, [path]);
    else if (this.scope.donors) await this.#write(sparePath, bytes);
    return bytes;
  }

  /** Puts a damaged file back from one of these other keys of the store, or from a donor. Failing that, notes its fault. */
  async restore(fault: Fault, check: Check<Buffer>, otherKeys: readonly string[] = []): Promise<Buffer | null> {
    const { storage, scope } = this;
    const places = scope.donors && [
      ...otherKeys.map((key) => [storage, key] as const),
      ...scope.donors.map((donor) => [donor, fault.path] as const),
    ];
    for (const [source, key] of places ?? []) {
      const bytes = await unlessDamaged(readEitherCopy(source, key, check));
      if (bytes === null) continue;
      await this.#write(fault.path, bytes);
      this.restored.push(`${locationOf(storage, fault.path)}, from its copy ${locationOf(source, key)}.`);
      return bytes;
    }
    this.faults.push(fault);
    return null;
  }

  async #write(key: string, bytes: Buffer): Promise<void> {
    await this.storage.put(key, bytes);
    await this.storage.flush([key]);
  }
}
