import { Option, type Command } from 'commander';
import { DEFAULT_STORE } from './command.js';

export function withConfig(command: Command, meaning = 'the feeds (default: balise.yaml)'): Command {
  return command.addOption(new Option('--config <file>', meaning).env('BALISE_CONFIG'));
}

/** The default store must not hide a balise.yaml, and an empty BALISE_CONFIG names none. */
export function placeOf({ store, config }: { store: string; config?: string }): { store?: string; config?: string } {
  return { store: store === DEFAULT_STORE ? undefined : store, config: config === '' ? undefined : config };
}
