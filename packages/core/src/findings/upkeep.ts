import type { Catalogue } from './words.js';

/** Findings of `verify`, `repair`, `undo` and `prune`. */
export const UPKEEP = {} satisfies Catalogue;
