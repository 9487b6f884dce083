import { normalize } from 'node:path';
import { z } from 'zod';
import { isUrl, redactUrl } from '#core';
import { splitFlags } from '#query/input/file-flags';

/** Keys that a feed tells a hook about, whenever their rows change. */
export interface WatchList {
  /** Tells it from the feed's other lists, and holds no secret. */
  readonly name: string;
  /** Its file, with any reading flags after it. */
  readonly keys: string;
  readonly column?: string;
  /** A shorter move is not told. */
  readonly moved?: number;
  readonly notify: string;
}

export const hookSchema = z
  .string()
  .refine((url) => url === '' || (/^https?:/i.test(url) && URL.canParse(url)), 'expected an http(s) URL');

const METRES = 'expected a number of metres';

export const listSchema = z.strictObject({
  keys: z.string('expected the path or the URL of a file of keys').min(1),
  column: z.string('expected the name of a column').optional(),
  moved: z.number(METRES).min(0, METRES).optional(),
  notify: hookSchema.nullish(),
});

type WrittenList = z.infer<typeof listSchema>;

/** A list with no hook of its own has the feed's. Empty if there is neither. */
export function hookOf({ notify }: WrittenList, feedHook: string | null | undefined): string {
  return [notify, feedHook].find(Boolean) ?? '';
}

/** `located` gives the place that a path in the configuration stands for. */
export function listsOf(
  written: readonly WrittenList[],
  feedHook: string | null | undefined,
  located: (place: string) => string,
  hide: (text: string) => string,
): WatchList[] {
  const sources = written.map(({ keys }) => splitFlags(keys).source);
  const names = sources.map((source) => hide(isUrl(source) ? redactUrl(source) : normalize(source)));
  return written.map((list, i) => {
    const source = sources[i];
    const earlier = names.slice(0, i).filter((each) => each === names[i]).length;
    const name = names[i] + (earlier === 0 ? '' : ` (${earlier + 1})`);
    return { ...list, name, keys: located(source) + list.keys.slice(source.length), notify: hookOf(list, feedHook) };
  });
}
