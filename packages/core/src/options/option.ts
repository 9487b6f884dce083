// An option is declared once, as data. Its flag, its field in balise.yaml and in a submitted job, its type in the library
// and its line of the reference all come from that declaration.

/**
 * What an option holds, which decides how it is parsed and checked.
 *
 * - `names` is a list, typed with commas. `texts` is one text or several, and its flag may repeat. `values` is
 *   a list of texts and numbers.
 * - `path` is written or opened, `source` is read, and `target` is a server's URL or a backup's folder. A master holds these to its data root.
 * - `profile` and `sql` may name a file, which a client reads before it submits the job.
 * - `attachment` is `NAME=SOURCE`, and `variables` are those of the environment that a submitted job takes along.
 */
export type OptionKind =
  | 'flag'
  | 'text'
  | 'number'
  | 'whole'
  | 'names'
  | 'texts'
  | 'values'
  | 'choice'
  | 'path'
  | 'source'
  | 'target'
  | 'attachment'
  | 'profile'
  | 'sql'
  | 'variables';

export interface Option<Value = unknown> {
  readonly kind: OptionKind;
  /** What stands for its value in the help, such as `n` or `columns`. */
  readonly label: string;
  /** What it means. The reference gives it as a sentence, and `--help` as it is. */
  readonly help: string;
  /** Its flag, where that is not its name in kebab case. Null if it has none. */
  readonly flag?: string | null;
  readonly isRequired?: boolean;
  /** A program may give null. */
  readonly isNullable?: boolean;
  /** It holds several values of its kind. */
  readonly isList?: boolean;
  readonly choices?: readonly string[];
  /** The limits of a whole number, which by default are 1 and none. */
  readonly least?: number;
  readonly most?: number;
  /** It may be `false`, which the flag `--no-NAME` gives. A text says what that means, and has the flag listed. */
  readonly negation?: string | true;
  /** The variable of the environment, then the value, that the command line falls back on. */
  readonly variable?: string;
  readonly fallback?: unknown;
  /** Giving it two values is a mistake, rather than the override of a script's own default. */
  readonly refusesRepeats?: boolean;
  readonly conflicts?: readonly string[];
  /** One part of Balise passes it to another. Users are not shown it. */
  readonly isInternal?: boolean;
  /** Never set. It only carries the type. */
  readonly value?: Value;
}

export type OptionSet = Readonly<Record<string, Option>>;

type Mandatory = { readonly isRequired: true };
type ValueOf<Declared extends Option> = Exclude<Declared['value'], undefined>;

/** The values of some declared options. */
export type ValuesOf<Options extends OptionSet> = {
  readonly [Name in keyof Options as Options[Name] extends Mandatory ? Name : never]: ValueOf<Options[Name]>;
} & {
  readonly [Name in keyof Options as Options[Name] extends Mandatory ? never : Name]?: ValueOf<Options[Name]>;
};

type Details = Omit<Option, 'kind' | 'label' | 'help' | 'value' | 'isRequired'>;
type Declare<Value> = (label: string, help: string, details?: Details) => Option<Value>;

function ofKind<Value>(kind: OptionKind): Declare<Value> {
  return (label, help, details) => ({ kind, label, help, ...details });
}

/** The ways to declare an option. */
export const option = {
  flag: (help: string, details?: Details): Option<boolean> => ({ kind: 'flag', label: '', help, ...details }),
  text: ofKind<string>('text'),
  number: ofKind<number>('number'),
  whole: ofKind<number>('whole'),
  names: ofKind<readonly string[]>('names'),
  texts: ofKind<string | readonly string[]>('texts'),
  path: ofKind<string>('path'),
  source: ofKind<string>('source'),
  target: ofKind<string>('target'),
  choice: <const Choice extends string>(
    label: string,
    choices: readonly Choice[],
    help: string,
    details?: Details,
  ): Option<Choice> => ofKind<Choice>('choice')(label, help, { choices, ...details }),
  /** For a value whose type in the library is wider than its kind's. */
  of: ofKind,
  required: <Value>(declared: Option<Value>): Option<Value> & Mandatory => ({ ...declared, isRequired: true }),
  list: <Value>(declared: Option<Value>): Option<readonly Value[]> => ({ ...declared, value: undefined, isList: true }),
  negatable: <Value>(declared: Option<Value>, negation: string | true = true): Option<Value | false> => ({
    ...declared,
    negation,
  }),
};

export function flagOf(name: string, { flag }: Pick<Option, 'flag'> = {}): string {
  return flag ?? name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** The same options, less some. */
export function without<Options extends OptionSet, Name extends keyof Options & string>(
  options: Options,
  ...names: readonly Name[]
): Omit<Options, Name> {
  return Object.fromEntries(Object.entries(options).filter(([name]) => !names.includes(name as Name))) as Omit<
    Options,
    Name
  >;
}
