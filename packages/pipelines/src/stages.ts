import type { AnyStage } from '#runtime';
import { renderProperties } from './addressbase/render.js';
import { count, partition } from './buckets.js';
import { renderContracts } from './contracts/render.js';
import { deduplicate } from './dvf/deduplicate.js';
import { findSpellings, respell } from './input/respell.js';
import { clean } from './taxi/clean.js';

export const STAGES: readonly AnyStage[] = [
  findSpellings,
  respell,
  partition,
  count,
  deduplicate,
  clean,
  renderContracts,
  renderProperties,
];
