import { BaliseError } from './errors.js';

/** Column names are compared without regard to case. */
export function foldName(name: string): string {
  return name.toLowerCase();
}

/** The spelling that `name` has among `names`. */
export function findName(names: readonly string[], name: string): string | undefined {
  const folded = foldName(name);
  return names.find((candidate) => foldName(candidate) === folded);
}

/** Where `name` first stands among `names`, or -1. */
export function indexOfName(names: readonly string[], name: string): number {
  return names.map(foldName).indexOf(foldName(name));
}

/** Those of `names` that are not among `from`. */
export function lackingNames(names: readonly string[], from: readonly string[]): string[] {
  const known = new Set(from.map(foldName));
  return names.filter((name) => !known.has(foldName(name)));
}

/** Every name once, in order of first appearance and with its first spelling. */
export function unionOfNames(...lists: readonly (readonly string[])[]): string[] {
  const names = new Map<string, string>();
  for (const name of lists.flat()) if (!names.has(foldName(name))) names.set(foldName(name), name);
  return [...names.values()];
}

export function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name, i) => foldName(name) === foldName(b[i]));
}

/** `name`, with as many underscores after it as it takes not to be one of `names`. */
export function freeName(names: readonly string[], name: string): string {
  return findName(names, name) === undefined ? name : freeName(names, `${name}_`);
}

export function sameNameTwice(source: string, first: string, second: string, advice = 'Rename one.'): BaliseError {
  const what =
    first === second
      ? `${JSON.stringify(first)} twice`
      : `${JSON.stringify(first)}, and also ${JSON.stringify(second)}`;
  return new BaliseError(
    'BAD_HEADER',
    `${source} names the column ${what}.`,
    `Columns are told apart by name, whatever their case or padding. ${advice}`,
  );
}

/** Refuses two columns that could not be told apart. */
export function checkDistinct(source: string, names: readonly string[], advice?: string): void {
  const seen = new Map<string, string>();
  for (const name of names) {
    const earlier = seen.get(foldName(name));
    if (earlier !== undefined) throw sameNameTwice(source, earlier, name, advice);
    seen.set(foldName(name), name);
  }
}

export function cleanName(cell: string): string {
  return cell.trim().normalize('NFC');
}
