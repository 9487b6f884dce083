import { BaliseError } from '#core';

// JSON for the second readers, which share nothing with json-text.ts.

const MAX_DEPTH = 1000;

/** A value as JSON text, or an object's members, or a list's items. */
export type Tree = string | { readonly members: readonly (readonly [string, Tree])[] } | readonly Tree[];

export function treeText(tree: Tree, valueRules: number): string {
  if (typeof tree === 'string') return tree;
  if (!('members' in tree)) return `[${tree.map((item) => treeText(item, valueRules)).join()}]`;
  const members = tree.members.map(([name, value]) => [JSON.stringify(name).slice(1, -1), treeText(value, valueRules)]);
  if (valueRules > 1) members.sort(([a], [b]) => Number(a > b) - Number(a < b));
  return `{${members.map(([name, text]) => `"${name}":${text}`).join()}}`;
}

/** Throws a SyntaxError for what is not JSON. */
export function parseTree(json: string): Tree {
  // Marking each string and quoting each number keeps every digit, and keeps names such as "2" in their place.
  let names = 0;
  const marked = json.replace(
    /"([^"\\]*(?:\\.[^"\\]*)*)"(\s*:)?|-?(?:\d[\d.eE+-]*|Infinity)|NaN/g,
    (token, text?: string, colon?: string) =>
      text === undefined ? `"#${token}"` : colon === undefined ? `"$${text}"` : `"${names++}:${text}":`,
  );
  const treeOf = (value: unknown, depth: number): Tree => {
    if (depth > MAX_DEPTH)
      throw new BaliseError(
        'LIMIT_EXCEEDED',
        `A value is nested over ${MAX_DEPTH} deep, which --against cannot check.`,
        'Compare the file with a rebuilt day by `balise diff`.',
      );
    if (typeof value === 'string') return value.startsWith('#') ? value.slice(1) : JSON.stringify(value.slice(1));
    if (typeof value !== 'object' || value === null) return JSON.stringify(value);
    if (Array.isArray(value)) return value.map((item) => treeOf(item, depth + 1));
    return {
      members: Object.entries(value).map(([name, each]) => [
        name.slice(name.indexOf(':') + 1),
        treeOf(each, depth + 1),
      ]),
    };
  };
  return treeOf(JSON.parse(marked), 0);
}
