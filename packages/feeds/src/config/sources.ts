import { z } from 'zod';
import { isUrl } from '#core';
import { parseDuration } from './units.js';

/** A program whose output is the dump. Only a configuration on this machine's disk can name one. */
export interface Command {
  /** The program, then its arguments. No shell reads them. */
  readonly words: readonly string[];
  /** Where it runs: beside the configuration. */
  readonly folder: string;
  /** How long it may run. With none, it may run for as long as it keeps printing. */
  readonly timeoutMs: number | null;
}

/** A path or a URL, or a command. */
export type Source = string | Command;

export const DATE_FIELD = '{date}';

export function isHttp(source: Source): boolean {
  return typeof source === 'string' && /^https?:/i.test(source);
}

export function isOnThisDisk(source: Source): boolean {
  return typeof source === 'string' && !isUrl(source);
}

export function wordsOf(source: Source): readonly string[] {
  return typeof source === 'string' ? [source] : source.words;
}

export function sourceOn(source: Source, date: string): Source {
  const words = wordsOf(source).map((word) => word.replaceAll(DATE_FIELD, date));
  return typeof source === 'string' ? words[0] : { ...source, words };
}

/** Balise sets these itself, to resume a download and to skip one. */
const OWN_HEADERS = /^(range|if-.*|host|connection|content-length|transfer-encoding|keep-alive|upgrade|expect)$/i;
const WORDS = 'expected a list: the program, then each of its arguments, as in [psql, --csv, --command, "TABLE t"]';

/** The fields of a feed that say how its source is reached. No fault quotes a value, which may be a secret. */
export const SOURCE_FIELDS = {
  headers: z
    .record(
      z
        .string()
        .regex(/^[\w!#$%&'*+.^`|~-]+$/)
        .refine((name) => !OWN_HEADERS.test(name)),
      z
        .string('expected text')
        .trim()
        .regex(/^[\t -~]*$/, 'expected ASCII text on one line'),
      'expected headers by name, other than those that Balise sets, as in { Authorization: "Bearer ${TOKEN}" }',
    )
    .optional(),
  command: z
    .array(z.union([z.string(), z.number().transform(String)], WORDS), WORDS)
    .refine((words) => Boolean(words.at(0)), WORDS)
    .optional(),
  timeout: z
    .string()
    .refine((text) => parseDuration(text) !== null, 'expected a length of time, such as 30m or 2h')
    .optional(),
};
