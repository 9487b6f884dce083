import { linesOfFile } from '../../files/read-source.js';
import type { SecondReader, SecondRow } from '../format.js';
import { parseTree, treeText, type Tree } from '../second-json.js';

function cellsOf(line: string, valueRules: number): Map<string, string> | null {
  try {
    const tree = parseTree(line);
    if (typeof tree === 'string' || !('members' in tree)) return null;
    const textOf = (value: Tree): string =>
      typeof value === 'string' && /^("|null$)/.test(value)
        ? ((JSON.parse(value) as string | null) ?? '')
        : treeText(value, valueRules);
    return new Map(tree.members.map(([name, value]) => [name.trim() || 'unnamed', textOf(value)]));
  } catch (error) {
    if (error instanceof SyntaxError) return null;
    throw error;
  }
}

export const readAgain: SecondReader = async function* (_, file, { valueRules }) {
  let number = 0;
  for await (const { lines } of linesOfFile(file, '\n'))
    yield lines
      .map((line) => [++number, line.replace(/^\ufeff/, '')] as const)
      .filter(([, line]) => /[^ \t\r]/.test(line))
      .map(([at, line]): SecondRow => [at, cellsOf(line, valueRules)]);
};
