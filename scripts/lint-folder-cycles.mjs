// An ESLint rule: within a package, no folder may import a folder that leads back to it. A file directly in src/
// counts as a folder of its own. Types do not count: a failure holds findings, and a finding may hold a failure.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';

const folderOf = (source, path) =>
  relative(source, path)
    .split(sep)[0]
    .replace(/\.[jt]s$/, '');

/** For each folder of a package, the folders that it imports. */
function readGraph(source) {
  const graph = new Map();
  for (const name of readdirSync(source, { recursive: true }).filter((each) => each.endsWith('.ts'))) {
    const path = join(source, name);
    const from = folderOf(source, path);
    const imported = [
      ...readFileSync(path, 'utf8')
        .replace(/^import type [^;]*;/gm, '')
        .matchAll(/(?:from |import\()'(\.[^']+)'/g),
    ];
    const targets = imported.map(([, target]) => folderOf(source, resolve(dirname(path), target)));
    graph.set(from, new Set([...(graph.get(from) ?? []), ...targets.filter((target) => target !== from)]));
  }
  return graph;
}

/** The folders on a way from one to another; null if there is none. */
function wayBetween(graph, from, to, seen = new Set()) {
  if (from === to) return [to];
  if (seen.has(from)) return null;
  seen.add(from);
  for (const next of graph.get(from) ?? []) {
    const way = wayBetween(graph, next, to, seen);
    if (way) return [from, ...way];
  }
  return null;
}

const graphs = new Map();

export const noFolderCycle = {
  create(context) {
    const source = /^.*[\\/]packages[\\/]\w+[\\/]src(?=[\\/])/.exec(context.filename)?.[0];
    if (source === undefined) return {};
    if (!graphs.has(source)) graphs.set(source, readGraph(source));
    const check = (node) => {
      const target = node.source?.value;
      if (typeof target !== 'string' || !target.startsWith('.') || node.importKind === 'type') return;
      const [from, to] = [context.filename, resolve(dirname(context.filename), target)].map((path) =>
        folderOf(source, path),
      );
      const way = from === to ? null : wayBetween(graphs.get(source), to, from);
      if (way) context.report({ node, message: `These folders import each other: ${[from, ...way].join(' → ')}.` });
    };
    return { ImportDeclaration: check, ImportExpression: check, ExportNamedDeclaration: check };
  },
};
