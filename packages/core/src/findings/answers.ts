import type { Catalogue } from './words.js';

/** Findings of the commands that read a store. */
export const ANSWERS = {} satisfies Catalogue;
