import type { AnyStage } from '#runtime';
import { countChanges, exportChanges } from './changes/task.js';
import { survey } from './diff/task.js';
import { findIdentity } from './history/task.js';
import { findTwins } from './history/twins.js';
import { checkOut } from './output/checked-files.js';
import { countSelected, exportRows } from './recompute/task.js';
import { indexLabels } from './search/task.js';

export const STAGES: readonly AnyStage[] = [
  survey,
  indexLabels,
  checkOut,
  countChanges,
  exportChanges,
  countSelected,
  exportRows,
  findIdentity,
  findTwins,
];
