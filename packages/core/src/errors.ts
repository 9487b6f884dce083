import type { Finding } from './findings/finding.js';

const FAILED = 1;
const USAGE = 2;
const REFUSED = 3;
const NOT_YET = 4;

const EXIT_CODES = {
  USAGE,
  INVALID_DATE: USAGE,

  SOURCE_UNREADABLE: REFUSED,
  SOURCE_CUT: REFUSED,
  SOURCE_CHANGED: REFUSED,
  OFF_CHAIN: REFUSED,
  BAD_ENCODING: REFUSED,
  BAD_HEADER: REFUSED,
  BAD_MARKER: REFUSED,
  AMBIGUOUS: REFUSED,
  KEY_MISSING: REFUSED,
  KEY_CHANGED: REFUSED,
  DUPLICATE_KEY: REFUSED,
  LIMIT_EXCEEDED: REFUSED,
  TOO_MANY_BAD_ROWS: REFUSED,
  NO_ROWS: REFUSED,
  SHRINK: REFUSED,
  SUSPECT: REFUSED,
  DAY_EXISTS: REFUSED,
  DELTA_FOLLOWS: REFUSED,
  NO_SUCH_DAY: REFUSED,
  NO_SUCH_KEY: REFUSED,
  BAD_QUERY: REFUSED,
  OUTPUT_REFUSED: REFUSED,
  TARGET_REFUSED: REFUSED,
  PATH_REFUSED: REFUSED,
  NO_SUCH_JOB: REFUSED,

  UNCHANGED: NOT_YET,

  STORE_BUSY: FAILED,
  STORE_DAMAGED: FAILED,
  STORE_UNSUPPORTED: FAILED,
  DISK: FAILED,
  SERVICE: FAILED,
  CANCELLED: FAILED,
  INTERNAL: FAILED,
} as const;

export type ErrorCode = keyof typeof EXIT_CODES;

/** An error as it crosses a thread, a queue or `--json`. */
export interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
  readonly hint: string;
  /** For `SHRINK`, the top-level groups that lost too many rows, largest loss first. */
  readonly groups?: readonly string[];
  /** For input that is refused by what would otherwise be findings, those findings. */
  readonly findings?: readonly Finding[];
  /** For `STORE_DAMAGED`, the damaged file's path within its store, if one file is the cause. */
  readonly file?: string;
  /** For a refused dump, the flags with which `accept` would store it, as they are typed. Empty if it needs none. */
  readonly flags?: string;
}

/** Every failure that Balise reports: `message` says what and where, `hint` what to do. */
export class BaliseError extends Error implements Failure {
  override readonly name = 'BaliseError';
  declare readonly groups?: readonly string[];
  declare readonly findings?: readonly Finding[];
  declare readonly file?: string;
  declare readonly flags?: string;

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly hint: string,
    options?: ErrorOptions & Pick<Failure, 'groups' | 'findings' | 'file' | 'flags'>,
  ) {
    super(message, options);
    if (options?.groups !== undefined) this.groups = options.groups;
    if (options?.findings !== undefined) this.findings = options.findings;
    if (options?.file !== undefined) this.file = options.file;
    if (options?.flags !== undefined) this.flags = options.flags;
  }

  /** Gives anything thrown a code and a hint. */
  static from(error: unknown): BaliseError {
    if (error instanceof BaliseError) return error;
    const hint = DISK_HINTS.get(systemCode(error) ?? '');
    return hint === undefined
      ? new BaliseError('INTERNAL', messageOf(error), INTERNAL_HINT, { cause: error })
      : new BaliseError('DISK', messageOf(error), hint, { cause: error });
  }

  /** Whether the input was at fault, rather than the command or the machine. */
  get isRefusal(): boolean {
    return this.exitCode === REFUSED;
  }

  /** The same failure, with other advice. */
  withHint(hint: string): BaliseError {
    return new BaliseError(this.code, this.message, hint, { ...this.toJSON(), cause: this.cause });
  }

  get exitCode(): number {
    return EXIT_CODES[this.code];
  }

  toJSON(): Failure {
    const { code, message, hint, groups, findings, file, flags } = this;
    return {
      code,
      message,
      hint,
      ...(groups && { groups }),
      ...(findings && { findings }),
      ...(file !== undefined && { file }),
      ...(flags !== undefined && { flags }),
    };
  }
}

const INTERNAL_HINT = 'This looks like a fault in Balise. Run again with BALISE_DEBUG=1 and report the trace.';

const DISK_HINTS = new Map(
  Object.entries({
    'ENOSPC EDQUOT EFBIG': 'Free some disk space and run the command again.',
    'EACCES EPERM EROFS': 'Check that this user may read and write that path.',
    'ENOTDIR EISDIR':
      'Check that path. If a folder lies where a file belongs, or a file where a folder does, move it away.',
    'ENOENT EEXIST ENOTEMPTY ELOOP ENAMETOOLONG': 'Check that path, and that nothing else is moving it.',
    'EIO ESTALE EXDEV': 'Check the disk or the mount, then run `balise verify`.',
    'EMFILE ENFILE': 'Raise the limit on open files (`ulimit -n`).',
  }).flatMap(([codes, hint]) => codes.split(' ').map((code): [string, string] => [code, hint])),
);

function field(error: unknown, name: string): string | undefined {
  const value: unknown = typeof error === 'object' && error !== null ? Reflect.get(error, name) : undefined;
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** The `code` of a Node or driver error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  return field(error, 'code');
}

export function messageOf(error: unknown): string {
  return field(error, 'message') ?? systemCode(error) ?? String(error);
}

export function cancelled(): BaliseError {
  return new BaliseError('CANCELLED', 'The job was cancelled.', 'Nothing was committed. Run it again when ready.');
}

export function damaged(what: string, file?: string): BaliseError {
  return new BaliseError('STORE_DAMAGED', what, 'Run `balise verify` to see the extent, then `balise repair`.', {
    file,
  });
}

export function isDamage(error: unknown): error is BaliseError {
  return error instanceof BaliseError && error.code === 'STORE_DAMAGED';
}

/** Gives the damage that stopped some work as a value. Any other failure is thrown. */
export async function orDamage<T>(work: Promise<T>): Promise<T | BaliseError> {
  try {
    return await work;
  } catch (error) {
    if (isDamage(error)) return error;
    throw error;
  }
}

/** Null if what the work needs is damaged. */
export async function unlessDamaged<T>(work: Promise<T>): Promise<T | null> {
  const result = await orDamage(work);
  return result instanceof BaliseError ? null : result;
}
