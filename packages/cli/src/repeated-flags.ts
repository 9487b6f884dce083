import type { Command } from 'commander';

/**
 * Commander keeps only the last value of a flag that is not a list. This gives a check, for once the arguments are parsed,
 * that refuses any flag whose earlier value would so be dropped.
 */
export function watchRepeats(command: Command): () => void {
  const uses = command.options.map((option) => {
    const values = new Set<unknown>();
    command.on(`option:${option.name()}`, (value: unknown) => values.add(value));
    return { option, values };
  });
  return () => {
    const repeated = uses.find(
      ({ option, values }) => values.size > 1 && !Array.isArray(command.getOptionValue(option.attributeName())),
    );
    if (repeated) command.error(`--${repeated.option.name()} takes one value, and was given ${repeated.values.size}`);
  };
}
