import type { Places } from '#store';

export type ShuffleKind = 'volume' | 'redis';

/** One execution of one job. */
export interface Run extends Places {
  readonly id: string;
  readonly shuffle: ShuffleKind;
}
