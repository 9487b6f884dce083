import { shellWord } from '#core';
import type { ServedStore } from './served-stores.js';

// Advice is written for someone at a terminal, in the store's folder. A page is read anywhere, so each command that it
// prints must say which store or feed it is about.

export type CommandPlace = Pick<ServedStore, 'location'> & Partial<Pick<ServedStore, 'name' | 'config'>>;

/** These need nothing but their store. */
const OF_STORE = ['log', 'recompute', 'rejects', 'repair', 'undo', 'verify'];
const DATE = /^\d{4}-\d\d-\d\d$/;

/** Null if it lacks something that only its user knows, such as a file. */
function wholeCommand(
  words: readonly string[],
  { location, name, config }: CommandPlace,
  date?: string,
): string[] | null {
  const [verb, first = '', ...others] = words;
  const ofStore = ['--store', shellWord(location)];
  const ofFeed = config === undefined ? null : ['--config', shellWord(config)];
  if (words.includes('--store') || words.includes('--config')) return [...words];
  if (words.some((word) => /^[A-Z]{3,}$/.test(word))) return null;
  if (verb === 'status') return [...words, ...(ofFeed ?? ofStore)];
  if (verb === 'daily') return ofFeed && [...words, name ?? '', ...ofFeed];
  if (verb === 'accept' || verb === 'discard') {
    if (!DATE.test(first)) return null;
    return ofFeed
      ? [verb, first, name ?? '', ...(others[0] === name ? others.slice(1) : others), ...ofFeed]
      : [...words, ...ofStore];
  }
  if (verb === 'rejects' && first === '') return date === undefined ? null : [verb, date, ...ofStore];
  return OF_STORE.includes(verb) && (verb !== 'recompute' || first !== '') ? [...words, ...ofStore] : null;
}

/** The same text, with each command in it whole, or else reduced to a command's name. `date` is the day that it is about. */
export function withWholeCommands(text: string, place: CommandPlace, date?: string): string {
  return text.replace(/`balise ([^`]+)`/g, (_, typed: string) => {
    const whole = wholeCommand(typed.split(' '), place, date);
    return whole === null ? `\`${typed}\`` : `\`balise ${whole.join(' ')}\``;
  });
}

/** One command, without its backticks. */
export function commandOn(place: CommandPlace, typed: string): string {
  return withWholeCommands(`\`balise ${typed}\``, place).slice(1, -1);
}
