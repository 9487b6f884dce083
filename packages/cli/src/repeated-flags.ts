import type { Command } from 'commander';

/** Someone who repeats one of these means both values, and would take the answer for that. */
const REFUSED = ['column', 'moved', 'profile'];

/**
 * Commander keeps only the last value of a flag that is not a list. This gives a check, for once the arguments are parsed,
 * that says so. It is only a warning, since scripts repeat a flag to override their own default.
 */
export function watchRepeats(command: Command): () => void {
  const uses = command.options.map((option) => {
    const values = new Set<unknown>();
    command.on(`option:${option.name()}`, (value: unknown) => values.add(value));
    return { option, values };
  });
  return () => {
    for (const { option, values } of uses) {
      if (values.size < 2 || Array.isArray(command.getOptionValue(option.attributeName()))) continue;
      const said = `--${option.name()} takes one value, and was given ${values.size}`;
      if (REFUSED.includes(option.name())) command.error(said);
      process.stderr.write(`Warning: ${said}. The last one counts.\n`);
    }
  };
}
