import { sentenceOf, type Finding } from '#core';
import type { WordedFinding } from './answers.js';

export function worded(finding: Finding): WordedFinding {
  const { code, places = [], ...facts } = finding;
  return { code, facts, places, words: { en: sentenceOf(finding, 'en'), fr: sentenceOf(finding, 'fr') } };
}
