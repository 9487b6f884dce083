import { InvalidArgumentError, Option as Flag, type Command } from 'commander';
import { flagOf, LIST_HINT, parseList, type Declaration, type Option, type OptionSet } from '#core';

// Turns a job's declared options into commander's arguments and flags, and those back into options.

function wholeNumber(text: string, { least = 1, most }: Option): number {
  const value = /^\s*(0|[1-9]\d{0,14})\s*$/.test(text) ? Number(text) : NaN;
  if (value >= least && value <= (most ?? Infinity)) return value;
  throw new InvalidArgumentError(`Give a whole number from ${least} ${most === undefined ? 'up' : `to ${most}`}.`);
}

function trueOrFalse(text: string): boolean {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  throw new InvalidArgumentError('Give true or false.');
}

/** `earlier` is what the flag's last use gave. A list grows with each use, unless its `--no-` form has emptied it. */
function parse(declared: Option, text: string, earlier: unknown): unknown {
  const { kind, isList = false } = declared;
  const before: unknown[] = Array.isArray(earlier) ? earlier : [];
  if (kind === 'texts' || kind === 'attachment') return [...before, text];
  if (kind === 'names' || isList) {
    const items = parseList(text);
    if (items === null) throw new InvalidArgumentError(LIST_HINT);
    return [...before, ...items.map((item) => (kind === 'whole' ? wholeNumber(item, declared) : item))];
  }
  if (kind === 'whole') return wholeNumber(text, declared);
  return kind === 'number' ? Number(text) : kind === 'flag' ? trueOrFalse(text) : text;
}

function flagFor(name: string, declared: Option): Flag {
  const { kind, label, help, choices, variable, fallback, conflicts = [], isRequired } = declared;
  const flag = new Flag(`--${flagOf(name, declared)}${label === '' ? '' : ` <${label}>`}`, help).conflicts([
    ...conflicts,
  ]);
  if (kind === 'choice' && choices) flag.choices(choices);
  else if (label !== '') flag.argParser((text, earlier) => parse(declared, text, earlier));
  if (variable !== undefined && process.env[variable] !== '') flag.env(variable);
  return fallback === undefined ? flag.makeOptionMandatory(isRequired === true) : flag.default(fallback);
}

/** Commander keeps only the last value of a flag that is not a list. Scripts rely on that, so it is only a warning. */
export function watchRepeats(command: Command, flag: Flag, refusesRepeats = false): void {
  const values = new Set<unknown>();
  command.on(`option:${flag.name()}`, (value: unknown) => values.add(value));
  command.hook('preAction', () => {
    if (values.size < 2 || Array.isArray(command.getOptionValue(flag.attributeName()))) return;
    const said = `--${flag.name()} takes one value, and was given ${values.size}`;
    if (refusesRepeats) command.error(said);
    process.stderr.write(`Warning: ${said}. The last one counts.\n`);
  });
}

/** Adds the flags of some options. Returns what gives their values, once the command line has been parsed. */
export function addFlags(command: Command, options: OptionSet): () => Record<string, unknown> {
  const shown = Object.entries(options).filter(([, { flag, isInternal }]) => flag !== null && isInternal !== true);
  const flags = shown.map(([name, declared]) => {
    const [flag, { negation }] = [flagFor(name, declared), declared];
    command.addOption(flag);
    if (negation !== undefined)
      command.addOption(new Flag(`--no-${flag.name()}`, String(negation)).hideHelp(negation === true));
    watchRepeats(command, flag, declared.refusesRepeats);
    return [name, flag.attributeName()];
  });
  return () =>
    Object.fromEntries(
      flags
        .map(([name, attribute]): [string, unknown] => [name, command.getOptionValue(attribute)])
        .filter(([, value]) => value !== undefined),
    );
}

/** The same for the options that are given by position. A text whose label ends in dots takes all the words left. */
export function addArguments(
  command: Command,
  { options, arguments: names = [] }: Declaration,
): () => Record<string, unknown> {
  const isSeveral = ({ kind, isList }: Option): boolean => isList === true || kind === 'texts';
  for (const declared of names.map((name) => options[name])) {
    const label = `${declared.label}${isSeveral(declared) ? '...' : ''}`;
    command.argument(declared.isRequired === true ? `<${label}>` : `[${label}]`, declared.help);
  }
  const valueOf = (declared: Option, given: unknown): unknown =>
    Array.isArray(given) && !isSeveral(declared) ? given.join(' ') : given;
  return () => Object.fromEntries(names.map((name, i) => [name, valueOf(options[name], command.processedArgs[i])]));
}
