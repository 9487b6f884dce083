import type { AnyStage } from '#runtime';
import { convertLines } from './convert/ndjson-task.js';
import { openFiles } from './csv/open-files.js';
import { readCsv } from './csv/read-keyless.js';
import { fetchOnWorker } from './fetch/bring.js';

export const STAGES: readonly AnyStage[] = [fetchOnWorker, openFiles, convertLines, readCsv];
