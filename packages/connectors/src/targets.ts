import { BACKUP } from './backup/declaration.js';
import type { TargetDeclaration } from './delivery/declaration.js';
import { KAFKA } from './kafka/declaration.js';
import { POSTGRES } from './postgres/declaration.js';
import { SEARCH } from './search/declaration.js';

/** Every kind of target of `sync`. A new one is a folder with a declaration, and its name here. */
export const TARGETS = [POSTGRES, KAFKA, SEARCH, BACKUP] as const;

type Intersection<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

/** The options of all the kinds together. */
export const OWN_OPTIONS = Object.assign({}, ...TARGETS.map(({ options }) => options)) as Intersection<
  (typeof TARGETS)[number]['options']
>;

/** How a target's URL may start, for a sentence. */
export const URL_STARTS = TARGETS.flatMap(({ schemes }) => schemes.map((scheme) => `${scheme}://`))
  .join(', ')
  .replace(/,(?=[^,]*$)/, ' or');

/** Whether a target is a path. A mistyped URL, such as `me:secret@host/db` or `host=db`, must not become a folder. */
export function isFolder(target: string): boolean {
  return target.trim() !== '' && !/^[^/]*[:@=]/.test(target);
}

/** The kind of target that a URL or a path names, if any. */
export function targetOf(url: string): TargetDeclaration | undefined {
  if (isFolder(url)) return BACKUP;
  return TARGETS.find(({ schemes }) => schemes.some((scheme) => url.toLowerCase().startsWith(`${scheme}://`)));
}
