import type { AnyStage } from '#runtime';
import { audit, checkFiles } from './verify/task.js';

export const STAGES: readonly AnyStage[] = [checkFiles, audit];
