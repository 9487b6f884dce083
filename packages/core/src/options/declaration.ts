import { BAN_FILTERS } from './ban-options.js';
import { option, type OptionSet, type ValuesOf } from './option.js';

/** All that the command line, the library, the cluster and the reference need to know of a job. */
export interface Declaration<Options extends OptionSet = OptionSet> {
  readonly name: string;
  readonly summary: string;
  /** Command lines, without the program's name. */
  readonly examples: readonly string[];
  readonly options: Options;
  /** The options that the command line takes by position. */
  readonly arguments?: readonly string[];
  /** It starts no task, so it takes no `--workers`. */
  readonly hasNoTasks?: boolean;
  /**
   * Where it runs once submitted to a cluster: by default on any workers, else on workers that share the master's volume,
   * or on the master's own threads. `nowhere` is for a job that reads a feed's configuration, and so its caller's secrets.
   */
  readonly onCluster?: 'volume' | 'master' | 'nowhere';
}

export type OptionsOf<Declared extends Declaration> = ValuesOf<Declared['options']>;

export function declareJob<Options extends OptionSet>(
  declaration: Declaration<Options> & { readonly arguments?: readonly NoInfer<keyof Options>[] },
): Declaration<Options> {
  return declaration;
}

/** The command line takes it for all commands, as a flag of the program. */
export const STORE_OPTION = {
  store: option.path(
    'place',
    'the store: a folder, s3://BUCKET/PREFIX, or to read, a published https:// URL (default: $BALISE_STORE, else ./bal.db)',
    {
      flag: null,
    },
  ),
};

export const GROUP_FILTERS = {
  ...BAN_FILTERS,
  group: option.texts('column=values', 'only these groups of the profile, as in shop=Brest,Lyon'),
};
