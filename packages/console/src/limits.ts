// What one server will spend on its clients. docs/reference/console.md lists the same figures.

export interface Limits {
  /** From a question's arrival to its answer, its wait for a thread included. */
  readonly questionMs: number;
  /** From a download's arrival to its last byte. */
  readonly downloadMs: number;
  /** Requests that may wait for their turn before the next is refused. */
  readonly waiting: number;
  readonly downloadRows: number;
  /** Of a file that is sent to be matched. */
  readonly uploadBytes: number;
  readonly uploadRows: number;
}

export const LIMITS: Limits = {
  questionMs: 60_000,
  downloadMs: 600_000,
  waiting: 256,
  downloadRows: 1_500_000,
  uploadBytes: 5_000_000,
  uploadRows: 10_000,
};

export const MAX_PAGE_ROWS = 500;
export const MAX_NEIGHBOURS = 2000;
export const MAX_PAGE_DAYS = 5000;
/** A summary names only so many groups and recodings. */
export const MAX_LISTED = 500;
