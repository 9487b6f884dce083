import { sentenceOf, type Finding } from '#core';
import type { WordedFinding } from './answers.js';
import { withWholeCommands, type CommandPlace } from './commands.js';

/** `date` is the day that it is about, if it is a day's. */
export function worded(finding: Finding, place: CommandPlace, date?: string): WordedFinding {
  const { code, places = [], ...facts } = finding;
  const [en, fr] = (['en', 'fr'] as const).map((language) =>
    withWholeCommands(sentenceOf(finding, language), place, date),
  );
  return { code, facts, places, words: { en, fr } };
}
