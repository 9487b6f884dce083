import type { Command } from 'commander';
import type { Control } from '#runtime';
import { watchRepeats } from './repeated-flags.js';
import type { Session } from './terminal/session.js';

export const DEFAULT_STORE = 'bal.db';

/** The parsed flags: commander's names for them are the library's option names. */
export type Flags<Options> = Partial<Options> & { readonly store: string };

/** A command: what it takes, what it runs, and how its result reads. It loads its code only when it runs. */
export interface CliCommand<Options, Result> {
  readonly name: string;
  readonly summary: string;
  readonly examples: readonly string[];
  define?(command: Command): Command;
  options(args: readonly string[], flags: Flags<Options>): Options;
  run(options: Options, control: Control, session: Session): Promise<Result>;
  /** The plain output. */
  lines(result: Result): readonly string[];
  exitCode?(result: Result): number;
}

export type AnyCommand = CliCommand<object, unknown>;

interface CommonFlags {
  readonly store?: string;
  readonly json?: boolean;
  readonly workers?: number;
}

export function addCommand(parent: Command, spec: AnyCommand): Command {
  const command = parent.command(spec.name).description(spec.summary);
  spec.define?.(command);
  command.addHelpText('after', `\nExamples:\n${spec.examples.map((example) => `  balise ${example}`).join('\n')}`);
  command.hook('preAction', watchRepeats(command));
  return command.action(async () => {
    const { json = false, workers, ...flags } = command.optsWithGlobals<CommonFlags>();
    const store =
      [flags.store, process.env.BALISE_STORE].find((folder) => folder !== undefined && folder !== '') ?? DEFAULT_STORE;
    const options = spec.options(command.args, { ...flags, store });
    const { withSession } = await import('./terminal/session.js');
    const result = await withSession((session) => spec.run(options, { ...session.control, workers }, session));
    if (result === undefined) return;
    for (const warning of warningsOf(result)) process.stderr.write(`Warning: ${warning}\n`);
    process.stdout.write(`${json ? JSON.stringify(result) : spec.lines(result).join('\n')}\n`);
    process.exitCode = spec.exitCode?.(result) ?? 0;
  });
}

function warningsOf(result: unknown): readonly string[] {
  return (result as { warnings?: readonly string[] }).warnings ?? [];
}
