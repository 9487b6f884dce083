import type { AnyStage } from '#runtime';
import { collect } from './collect/task.js';
import { compare } from './compare/task.js';
import { keep } from './keep/task.js';
import { findTraces, sampleDeleted } from './outages/task.js';
import { pack } from './pack/task.js';
import { patch } from './patch/task.js';
import { countLocalitiesIn, rebuildRange, summarise, writeRange } from './rebuild/task.js';
import { reduce } from './reduce/task.js';
import { scan } from './scan/task.js';
import { inspect, survey } from './survey/task.js';
import { addZones, listZones } from './zones/task.js';

export const STAGES: readonly AnyStage[] = [
  scan,
  reduce,
  collect,
  keep,
  patch,
  sampleDeleted,
  findTraces,
  pack,
  listZones,
  addZones,
  compare,
  rebuildRange,
  writeRange,
  summarise,
  countLocalitiesIn,
  survey,
  inspect,
];
