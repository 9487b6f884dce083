import type { AnyStage } from '#runtime';
import { convertLines } from './convert/ndjson-task.js';
import { readCsv } from './csv/read-keyless.js';
import { fetchOnWorker } from './fetch/bring.js';
import { openFiles } from './open-files.js';

export const STAGES: readonly AnyStage[] = [fetchOnWorker, openFiles, convertLines, readCsv];
