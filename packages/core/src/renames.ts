import { cleanName, findName, foldName } from './columns.js';
import { flagWith } from './comma-list.js';
import { BaliseError } from './errors.js';

// `--rename NEW=OLD`: a dump's column NEW is the store's OLD. Each rename is kept as that text.

/** The first `=` divides the two names, unless the first name stands in brackets, as in `[a=b]=c`. */
function sidesOf(rename: string): [inDump: string, inStore: string] {
  const [, bracketed, plain, inStore = ''] =
    /^(?:\[(.*=.*)\]|([^=]*))=(.*)$/s.exec(rename) ?? ([] as (string | undefined)[]);
  const sides: [string, string] = [cleanName(bracketed ?? plain ?? ''), cleanName(inStore)];
  if (!sides.includes('')) return sides;
  throw new BaliseError(
    'USAGE',
    `--rename cannot be ${JSON.stringify(rename)}.`,
    'Write NEW=OLD: the dump’s name for the column, then the store’s.',
  );
}

export function renameOf(inDump: string, inStore: string): string {
  return `${inDump.includes('=') ? `[${inDump}]` : inDump}=${inStore}`;
}

/** A publisher may rename a column every few years, so renames add up. A later one of the same name wins, and `a=a` ends it. */
export function addRenames(earlier: readonly string[], later: readonly string[]): string[] {
  const byName = new Map([...earlier, ...later].map(sidesOf).map((sides) => [foldName(sides[0]), sides]));
  return [...byName.values()].filter(([a, b]) => foldName(a) !== foldName(b)).map((sides) => renameOf(...sides));
}

/** A header's names as the store has them. */
export function renamed(names: readonly string[], renames: readonly string[] = []): readonly string[] {
  if (renames.length === 0) return names;
  const inStore = new Map(renames.map(sidesOf).map(([name, stored]) => [foldName(name), stored]));
  return names.map((name) => inStore.get(foldName(name)) ?? name);
}

/** Refuses a header in which two columns would take one name. */
export function checkRenames(source: string, names: readonly string[], renames: readonly string[] = []): void {
  const stored = renamed(names, renames);
  for (const [field, name] of names.entries()) {
    if (stored[field] === name || findName(stored.toSpliced(field, 1), stored[field]) === undefined) continue;
    const rival = names.find((_, other) => other !== field && foldName(stored[other]) === foldName(stored[field]));
    const flags = flagWith('rename', [renameOf(name, name)]);
    throw new BaliseError(
      'BAD_HEADER',
      `${source} has both ${name} and ${rival ?? ''}, and --rename would store both as ${stored[field]}.`,
      `To store ${name} under its own name, pass ${flags}. Otherwise give one of them another name with --rename.`,
      { flags },
    );
  }
}
