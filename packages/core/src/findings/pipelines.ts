import type { Catalogue } from './words.js';

/** Findings of the jobs of `run`. */
export const PIPELINES = {} satisfies Catalogue;
