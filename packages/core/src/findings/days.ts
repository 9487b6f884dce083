import type { Catalogue } from './words.js';

/** Findings about what a day does to a store, most of them from the guard. */
export const DAYS = {} satisfies Catalogue;
