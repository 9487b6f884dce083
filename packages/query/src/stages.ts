import type { AnyStage } from '#runtime';
import { countChanges, exportChanges } from './changes/task.js';
import { survey } from './diff/task.js';
import { findAddress } from './history/task.js';

export const STAGES: readonly AnyStage[] = [survey, countChanges, exportChanges, findAddress];
