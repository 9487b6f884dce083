import { BaliseError, type Declaration, type OptionsOf } from '#core';
import type { Control } from '#runtime';

/** Cancelling, progress and threads: the second argument of every job. */
export type JobControl = Omit<Control, 'runtime' | 'sizes'>;

/** A declared job, as a function. A job with no required option can be called with none. */
export type Job<Options, Result> = (object extends Options
  ? (options?: Options, control?: JobControl) => Promise<Result>
  : (options: Options, control?: JobControl) => Promise<Result>) & {
  /** Its name, its words and its options. */
  readonly declaration: Declaration;
  /** For the command line and the master, which check options in their own way, and need not load the schemas. */
  readonly unchecked: (options: Options, control?: JobControl) => Promise<Result>;
};

/** A job's code is loaded when it is first called, and it fails only with a `BaliseError`. */
export function expose<Declared extends Declaration, Result>(
  declaration: Declared,
  load: () => Promise<(options: OptionsOf<Declared>, control: Control) => Promise<Result>>,
): Job<OptionsOf<Declared>, Result> {
  const unchecked = async (options: OptionsOf<Declared>, control: JobControl = {}): Promise<Result> => {
    try {
      return await (
        await load()
      )(options, control);
    } catch (error) {
      throw BaliseError.from(error);
    }
  };
  const call = async (options: unknown = {}, control?: JobControl): Promise<Result> => {
    const { checkOptions } = await import('./check-options.js');
    return unchecked(checkOptions<Declared['options']>(declaration.name, declaration.options, options), control);
  };
  return Object.assign(call, { declaration, unchecked });
}
