import type { AnyStage } from '#runtime';
import { audit, checkFooters } from './verify/task.js';

export const STAGES: readonly AnyStage[] = [checkFooters, audit];
