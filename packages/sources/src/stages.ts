import type { AnyStage } from '#runtime';
import { fetchOnWorker } from './fetch/bring.js';
import { openFiles } from './open-files.js';
import { readWhole } from './read-keyless.js';

export const STAGES: readonly AnyStage[] = [fetchOnWorker, openFiles, readWhole];
