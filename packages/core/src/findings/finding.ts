import type { Language } from '../display/locale.js';
import { ANSWERS } from './answers.js';
import { DAYS } from './days.js';
import { FEEDS } from './feeds.js';
import { GUARD } from './guard.js';
import { PIPELINES } from './pipelines.js';
import { READING } from './reading.js';
import { TARGETS } from './targets.js';
import { UPKEEP } from './upkeep.js';
import type { Catalogue, FindingOf, Place, Words } from './words.js';

const CATALOGUE = {
  /** A warning from before format 3, which stored only the English. */
  sentence: ({ text }: { text: string }) => [text, text],
  ...READING,
  ...GUARD,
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
  /** The flag without which this would have refused the input. */
  readonly allowedBy?: string;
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
  const { about, allowedBy } = finding;
  return language === 'fr'
    ? [about, allowedBy && `Autorisé par ${allowedBy}`, french].filter(Boolean).join(' : ')
    : [about, allowedBy && `Allowed by ${allowedBy}`, english].filter(Boolean).join(': ');
}

export function withWarnings(findings: readonly Finding[]): Findings {
  return { findings, warnings: findings.map((finding) => sentenceOf(finding)) };
}

/** The same result, with further findings if there are any. */
export function addFindings<Result extends object>(
  result: Result,
  more: readonly Finding[],
): Result & Partial<Findings> {
  if (more.length === 0) return result;
  return { ...result, ...withWarnings([...((result as Partial<Findings>).findings ?? []), ...more]) };
}

/** The same findings, for a result that covers several days or files. Each still names whatever else it is about. */
export function allAbout(about: string, findings: readonly Finding[]): Finding[] {
  return findings.map((finding) => ({
    ...finding,
    about: finding.about === undefined ? about : `${about}: ${finding.about}`,
  }));
}

export function withoutRepeats(findings: readonly Finding[]): Finding[] {
  return [...new Map(findings.map((finding) => [JSON.stringify(finding), finding])).values()];
}

const MOST_OF_A_KIND = 6;

/** The first few findings of a kind that each file of a dump may raise. */
export function fewOf(findings: readonly Finding[]): Finding[] {
  const count = findings.length - MOST_OF_A_KIND;
  return count > 1 ? [...findings.slice(0, MOST_OF_A_KIND), { code: 'more-files', count }] : [...findings];
}
