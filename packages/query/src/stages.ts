import type { AnyStage } from '#runtime';
import { countChanges, exportChanges, findHalves } from './changes/task.js';
import { survey } from './diff/task.js';
import { findIdentity } from './history/task.js';
import { findTwins } from './history/twins.js';
import { fitTexts, shortlistTexts } from './match/task.js';
import { checkOut } from './output/checked-files.js';
import { guideFiles } from './places/guide.js';
import { countSelected, exportRows } from './recompute/task.js';
import { indexLabels } from './search/task.js';
import { findPresent, sightChanges } from './watch/task.js';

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
  findHalves,
  guideFiles,
  shortlistTexts,
  fitTexts,
  sightChanges,
  findPresent,
];
