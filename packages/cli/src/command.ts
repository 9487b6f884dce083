import type { Command } from 'commander';
import type { JobKind } from '#cluster';
import { option, without, type Declaration, type Findings, type OptionSet } from '#core';
import type { Job } from '#library/expose';
import type { Control } from '#runtime';
import { addArguments, addFlags } from './flags.js';
import { printable } from './terminal/format.js';
import type { Session } from './terminal/session.js';

/** A command: what it takes, what it runs, and how its result reads. */
export interface CliCommand<Options, Result> {
  readonly declaration: Declaration;
  /** The job that `submit-job` sends in its place, if there is one. */
  readonly job?: JobKind;
  /** Adds to the options what the command line finds around itself, before they are used or sent. */
  complete?(options: Options): Options;
  run(options: Options, control: Control, session: Session): Promise<Result>;
  /** The plain output. */
  lines(result: Result, options: Options): readonly string[] | Promise<readonly string[]>;
  exitCode?(result: Result): number;
}

export type AnyCommand = CliCommand<object, unknown>;

/** The command of a job of the library. */
export function jobCommand<Options, Result>(
  job: Pick<Job<Options, Result>, 'declaration' | 'unchecked'>,
  output: Pick<CliCommand<Options, Result>, 'lines' | 'exitCode' | 'complete'>,
): CliCommand<Options, Result> {
  const { declaration } = job;
  return { declaration, job: declaration.onCluster === 'nowhere' ? undefined : job, run: job.unchecked, ...output };
}

/** The same declaration, with options that only its command takes. */
export function withOptions(declaration: Declaration, options: OptionSet): Declaration {
  return { ...declaration, options: { ...declaration.options, ...options } };
}

const WORKERS = { workers: option.whole('n', 'threads to use (default: one a core, up to 8)') };

export function addCommand(parent: Command, spec: AnyCommand): void {
  const { name, summary, examples, options, arguments: byPosition = [], hasNoTasks = false } = spec.declaration;
  const command = parent.command(name).description(summary);
  const readArguments = addArguments(command, spec.declaration);
  const readFlags = addFlags(command, without(options, ...byPosition));
  const readControl = addFlags(command, hasNoTasks ? {} : WORKERS);
  if ('store' in options && 'trim' in options)
    command.addHelpText(
      'after',
      '\nA store remembers how its last day was read. --no-OPTION, such as --no-trim, forgets one option.',
    );
  command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  balise ${example}`).join('\n')}`);
  command.action(async () => {
    const { json = false, store: typed } = command.optsWithGlobals<{ json?: boolean; store?: string }>();
    const store = [typed, process.env.BALISE_STORE].find((place) => place !== undefined && place !== '');
    const given = { ...readArguments(), ...readFlags(), store };
    const completed = spec.complete?.(given) ?? given;
    const { withSession } = await import('./terminal/session.js');
    const result = await withSession((session) =>
      spec.run(completed, { ...session.control, ...readControl() }, session),
    );
    if (result === undefined) return;
    for (const warning of (result as Partial<Findings>).warnings ?? [])
      process.stderr.write(`Warning: ${printable(warning)}\n`);
    process.stdout.write(`${json ? JSON.stringify(result) : (await spec.lines(result, completed)).join('\n')}\n`);
    process.exitCode = spec.exitCode?.(result) ?? 0;
  });
}
