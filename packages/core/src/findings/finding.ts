import type { Language } from '../display/locale.js';
import { ANSWERS } from './answers.js';
import { DAYS } from './days.js';
import { FEEDS } from './feeds.js';
import { PIPELINES } from './pipelines.js';
import { READING } from './reading.js';
import { TARGETS } from './targets.js';
import { UPKEEP } from './upkeep.js';
import type { Catalogue, FindingOf, Place, Words } from './words.js';

const CATALOGUE = {
  /** A warning from before format 3, which stored only the English. */
  sentence: ({ text }: { text: string }) => [text, text],
  ...READING,
  ...DAYS,
  ...ANSWERS,
  ...UPKEEP,
  ...TARGETS,
  ...FEEDS,
  ...PIPELINES,
} satisfies Catalogue;

/** Something that a job saw and that its user should know of, as a code and facts. */
export type Finding = FindingOf<typeof CATALOGUE> & {
  /** The day, file or target concerned, in a result that covers several. */
  readonly about?: string;
  readonly places?: readonly Place[];
};

/** The part of a result that tells of its findings. */
export interface Findings {
  readonly findings: readonly Finding[];
  /** The same findings in English, in the same order. */
  readonly warnings: readonly string[];
}

export function sentenceOf(finding: Finding, language: Language = 'en'): string {
  const entries = CATALOGUE as Partial<Record<string, (facts: Finding) => Words>>;
  // A later version of Balise may have stored a code that this one lacks.
  const [english, french] = entries[finding.code]?.(finding) ?? [JSON.stringify(finding), JSON.stringify(finding)];
  if (finding.about === undefined) return language === 'fr' ? french : english;
  return language === 'fr' ? `${finding.about} : ${french}` : `${finding.about}: ${english}`;
}

export function withWarnings(findings: readonly Finding[]): Findings {
  return { findings, warnings: findings.map((finding) => sentenceOf(finding)) };
}
