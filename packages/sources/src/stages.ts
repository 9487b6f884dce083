import type { AnyStage } from '#runtime';
import { openFiles } from './csv/open-files.js';
import { fetchOnWorker } from './fetch/bring.js';

export const STAGES: readonly AnyStage[] = [fetchOnWorker, openFiles];
