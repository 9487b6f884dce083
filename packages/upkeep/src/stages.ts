import type { AnyStage } from '#runtime';
import { audit, checkFiles, sumRows } from './verify/task.js';

export const STAGES: readonly AnyStage[] = [checkFiles, sumRows, audit];
