import type { Catalogue } from './words.js';

/** Findings of feeds. */
export const FEEDS = {} satisfies Catalogue;
