import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Control } from '#runtime';
import type { CliCommand } from '../command.js';
import { demoMonth } from '../demo-month.js';
import { diff } from './diff.js';
import { integrate } from './integrate.js';
import { recompute } from './recompute.js';
import { report } from './report.js';

const STORE = 'balise-demo';
const MARKER = join(STORE, '.demo');
const EXAMPLES = fileURLToPath(new URL('../../../../examples/days', import.meta.url));

interface Demo {
  readonly store: string;
  readonly steps: readonly { readonly command: string; readonly output: readonly string[] }[];
}

/** The folder is emptied only if an earlier demo made it. */
async function startAfresh(): Promise<void> {
  if (existsSync(STORE) && !existsSync(MARKER) && readdirSync(STORE).length > 0) {
    const { BaliseError } = await import('#core');
    throw new BaliseError(
      'OUTPUT_REFUSED',
      `./${STORE} exists, and no demo made it.`,
      'Move it away, or run the demo in another folder.',
    );
  }
  rmSync(STORE, { recursive: true, force: true });
  mkdirSync(STORE);
  writeFileSync(MARKER, '');
}

/** Returns the folder of the dumps. */
function writeMonth(lastExample: string): string {
  const folder = join(STORE, 'more-days');
  mkdirSync(folder);
  for (const { date, csv } of demoMonth(readFileSync(lastExample, 'utf8')))
    writeFileSync(join(folder, `${date}.csv`), csv);
  return folder;
}

async function runDemo({ signal }: Control): Promise<Demo> {
  await startAfresh();
  const [capture, query] = await Promise.all([import('#capture'), import('#query')]);
  const store = STORE;
  const steps: Demo['steps'][number][] = [];
  const show = (command: string, output: readonly string[]): number =>
    steps.push({ command: `balise ${command}`, output });

  const days = readdirSync(EXAMPLES)
    .sort()
    .map((name) => ({ date: name.replace('.csv', ''), file: relative('.', join(EXAMPLES, name)) }));
  for (const { date, file } of days) {
    show(
      `integrate ${date} ${file} --store ${store}`,
      integrate.lines(await capture.integrate({ store, date, sources: [file] }, { signal })),
    );
  }
  show(`report --store ${store}`, report.lines(await query.report({ store })));
  const dumps = [days[0], days[days.length - 1]].map(({ date }) => ({ date, output: join(store, `dump-${date}`) }));
  for (const { date, output } of dumps) {
    show(
      `recompute ${date} ${output} --store ${store}`,
      recompute.lines(await query.recompute({ store, date, output }, { signal })),
    );
  }
  const [before, after] = dumps.map(({ output }) => output);
  show(`diff ${before} ${after}`, diff.lines(await query.diff({ before, after }, { signal })));

  const folder = writeMonth(days[days.length - 1].file);
  const month = (await capture.backfill({ store, folder }, { signal })).days;
  const last = month[month.length - 1];
  show(`backfill ${folder} --store ${store}`, [
    `(${month.length} more days, in short: ${last.rows} addresses on ${last.date})`,
  ]);
  return { store, steps };
}

export const demo: CliCommand<object, Demo> = {
  name: 'demo',
  summary: `build a small store in ./${STORE}, and show the four jobs on it`,
  examples: ['demo'],
  options: () => ({}),
  run: (_, control) => runDemo(control),
  lines: ({ store, steps }) => [
    ...steps.flatMap(({ command, output }) => [`$ ${command}`, ...output, '']),
    `The store is in ./${store}. To explore it in a browser: balise serve --store ${store}`,
  ],
};
