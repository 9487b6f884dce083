import type { Catalogue } from './words.js';

/** Findings about how files were found and read. */
export const READING = {} satisfies Catalogue;
