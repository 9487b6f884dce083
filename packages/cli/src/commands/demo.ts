import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { BaliseError } from '#core';
import * as balise from '#library';
import { pathInPackage } from '#runtime/programs';
import { demoMonth } from '../ban-demo-month.js';
import type { CliCommand } from '../command.js';
import type { Session } from '../terminal/session.js';
import { diff, recompute } from './copies.js';
import { integrate } from './days.js';
import { report } from './report.js';

const STORE = 'balise-demo';
const MARKER = join(STORE, '.demo');
const EXAMPLES = pathInPackage('examples/days');

interface Demo {
  readonly store: string;
  readonly steps: readonly { readonly command: string; readonly output: readonly string[] }[];
}

/** The folder is emptied only if an earlier demo made it. */
function startAfresh(): void {
  if (existsSync(STORE) && !existsSync(MARKER) && readdirSync(STORE).length > 0) {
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

async function runDemo(session: Session): Promise<Demo> {
  startAfresh();
  const store = STORE;
  const steps: Demo['steps'][number][] = [];
  const show = async <Options, Result>(
    typed: string,
    command: CliCommand<Options, Result>,
    options: Options,
  ): Promise<void> => {
    const result = await command.run(options, session.control, session);
    steps.push({ command: `balise ${typed}`, output: await command.lines(result, options) });
  };

  const days = readdirSync(EXAMPLES)
    .sort()
    .map((name) => ({ date: name.replace('.csv', ''), file: relative('.', join(EXAMPLES, name)) }));
  for (const { date, file } of days)
    await show(`integrate ${date} ${file} --store ${store}`, integrate, { store, date, sources: [file] });
  await show(`report --store ${store}`, report, { store });
  const dumps = [days[0], days[days.length - 1]].map(({ date }) => ({ date, output: join(store, `dump-${date}`) }));
  for (const { date, output } of dumps)
    await show(`recompute ${date} ${output} --store ${store}`, recompute, { store, date, output });
  const [before, after] = dumps.map(({ output }) => output);
  await show(`diff ${before} ${after}`, diff, { before, after });

  const folder = writeMonth(days[days.length - 1].file);
  const month = (await balise.backfill.unchecked({ store, folder }, session.control)).days;
  const last = month[month.length - 1];
  const output = [`(${month.length} more days, in short: ${last.rows} addresses on ${last.date})`];
  steps.push({ command: `balise backfill ${folder} --store ${store}`, output });
  return { store, steps };
}

export const demo: CliCommand<object, Demo> = {
  declaration: {
    name: 'demo',
    summary: `build a small store in ./${STORE}, and show the four jobs on it`,
    examples: ['demo'],
    options: {},
    hasNoTasks: true,
  },
  run: (_, __, session) => runDemo({ ...session, control: { ...session.control, onProgress: () => undefined } }),
  lines: ({ store, steps }) => [
    ...steps.flatMap(({ command, output }) => [`$ ${command}`, ...output, '']),
    `The store is in ./${store}. To explore it in a browser: balise serve --store ${store}`,
  ],
};
