import type { Catalogue } from './words.js';

/** Findings of `sync`. */
export const TARGETS = {} satisfies Catalogue;
