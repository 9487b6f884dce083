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
};

/** A job's code is loaded when it is first called, and it fails only with a `BaliseError`. */
export function expose<Declared extends Declaration, Result>(
  declaration: Declared,
  load: () => Promise<(options: OptionsOf<Declared>, control: Control) => Promise<Result>>,
): Job<OptionsOf<Declared>, Result> {
  const call = async (options = {} as OptionsOf<Declared>, control: JobControl = {}): Promise<Result> => {
    try {
      return await (
        await load()
      )(options, control);
    } catch (error) {
      throw BaliseError.from(error);
    }
  };
  return Object.assign(call, { declaration });
}
