import type { Lexicon } from '#core';
import type { House, Label } from './fit/label.js';
import type { Word } from './fit/words.js';

// The index knows a row by its terms. A term is a word, then a tag that says which part of the row it comes from.
// Tags sort before letters and digits, so a word's terms are neighbours.

export const TAGS = { name: '!', house: '#', postcode: '$', code: '%', place: '&', widerCode: '*' } as const;
/** It sorts after every tag, and before any character of a word. */
export const AFTER_TAGS = '+';
export type Tag = (typeof TAGS)[keyof typeof TAGS];

/** A number that is spelt out is found by its letters too, in case they are mistyped. */
function termsOfWords(words: readonly Word[], tag: Tag): string[] {
  return words.flatMap(({ text, form }) => (form !== text && /^\d/.test(form) ? [form + tag, text + tag] : form + tag));
}

export function termsOfLabel(label: Label): string[] {
  return [
    ...termsOfWords([...label.name, ...label.locality], TAGS.name),
    ...termsOfWords([...label.place, ...label.formerPlace], TAGS.place),
    ...(['code', 'postcode', 'widerCode'] as const).flatMap((part) => (label[part] ? label[part] + TAGS[part] : [])),
  ];
}

/** The word for a number with its suffix. */
export function houseWord(number: string, suffix: string, { fullSuffix }: Lexicon): string {
  return `${number}-${fullSuffix(suffix)}`;
}

export function termsOfHouse({ number, suffix }: House, lexicon: Lexicon): string[] {
  if (number === null) return [];
  return [number, ...(suffix === '' ? [] : [houseWord(number, suffix, lexicon)])].map((word) => word + TAGS.house);
}
