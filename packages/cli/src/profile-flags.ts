import type { Command } from 'commander';
import { nameList } from './flags.js';

/** What a dump's columns mean. */
export function withProfileFlags(command: Command): Command {
  return command
    .option('--profile <file|ban|none>', 'what the columns mean, in YAML or JSON (default: as in the BAN)')
    .option('--no-profile', 'forget the store’s profile')
    .option('--group-by <columns>', 'what the guard, the report and the filters go by, from coarse to fine', nameList)
    .option('--no-group-by', 'forget the profile’s groups');
}

/** Each use of a flag, as typed: the library reads the lists. */
export function everyUse(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

/** The filters that select groups. */
export function withGroupFilters(command: Command): Command {
  return command
    .option('--department <codes>', 'only these departments; a list, or repeated', everyUse)
    .option('--commune <codes>', 'only these communes', everyUse)
    .option('--group <column=values>', 'only these groups of the profile, as in shop=Brest,Lyon', everyUse);
}
