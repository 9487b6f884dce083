import { BaliseError } from '#core';
import type { RowSource } from './format.js';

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

type Cell = [name: string, text: string];
type Rules = Pick<RowSource, 'valueRules' | 'flatten' | 'areFeatures'>;

function membersOf(tree: Tree): (readonly [string, Tree])[] | null {
  return typeof tree !== 'string' && 'members' in tree
    ? tree.members.map(([name, value]) => [name.trim() || 'unnamed', value])
    : null;
}

function textOf(value: Tree, { valueRules }: Rules): string {
  return typeof value === 'string' && /^("|null$)/.test(value)
    ? ((JSON.parse(value) as string | null) ?? '')
    : treeText(value, valueRules);
}

function cellsOfMember(name: string, value: Tree, rules: Rules, depth = 0): Cell[] {
  const members = (rules.flatten && depth < 32 ? membersOf(value) : null) ?? [];
  if (members.length === 0) return [[name, textOf(value, rules)]];
  return members.flatMap(([inner, each]) => cellsOfMember(`${name}.${inner}`, each, rules, depth + 1));
}

function cellsOfFeature(members: readonly (readonly [string, Tree])[], rules: Rules): Cell[] {
  const isOwn = (name: string): boolean => /^(id|geometry)$/i.test(name);
  const own = new Map(
    members.filter(([name]) => isOwn(name)).map(([name, value]) => [name.toLowerCase(), textOf(value, rules)]),
  );
  const cells: Cell[] = [];
  for (const [name, value] of members) {
    const properties = name === 'properties' ? (value === 'null' ? [] : membersOf(value)) : null;
    if (properties === null && name !== 'type' && !isOwn(name)) cells.push([`feature.${name}`, textOf(value, rules)]);
    for (const [inner, each] of properties ?? []) {
      const [text, ownText = ''] = [textOf(each, rules), own.get(inner.toLowerCase())];
      if (!isOwn(inner)) cells.push(...cellsOfMember(inner, each, rules));
      else if (ownText === '') own.set(inner.toLowerCase(), text);
      else if (text !== '' && text !== ownText) cells.push([`properties.${inner}`, text]);
    }
  }
  return [...own, ...cells];
}

/** A row's cells by name. Null if the text is not one JSON object. */
export function cellsOfObject(json: string, rules: Rules): Map<string, string> | null {
  try {
    const members = membersOf(parseTree(json));
    if (members === null) return null;
    return new Map(
      rules.areFeatures === true
        ? cellsOfFeature(members, rules)
        : members.flatMap(([name, value]) => cellsOfMember(name, value, rules)),
    );
  } catch (error) {
    if (error instanceof SyntaxError) return null;
    throw error;
  }
}
