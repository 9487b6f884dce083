import type { Locale } from './locale.js';

export const STREET_KINDS = ['renamed', 'split', 'renumbered', 'new', 'gone'] as const;

/** What became of a street, or of some of its addresses. In a `split`, only some took another name. */
export interface StreetChange {
  readonly kind: (typeof STREET_KINDS)[number];
  readonly commune: string;
  readonly communeName: string;
  readonly street: string;
  readonly newStreet?: string;
  readonly addresses: number;
}

/** `Rue A is now Rue B, 454 addresses`. The French has no adjective, since a street's name may be of either gender. */
export function streetSentence(
  { say, count }: Locale,
  { kind, street, newStreet = '', addresses }: StreetChange,
): string {
  const what = {
    renamed: say(`${street} is now ${newStreet}`, `${street} devient ${newStreet}`),
    split: say(`Part of ${street} is now ${newStreet}`, `${street} devient en partie ${newStreet}`),
    renumbered: say(`${street} is renumbered`, `${street} change de numéros`),
    new: say(`${street} is new`, `${street} apparaît`),
    gone: say(`${street} is gone`, `${street} disparaît`),
  };
  return `${what[kind]}, ${count(addresses, ['address', 'addresses'], ['adresse', 'adresses'])}`;
}

export function streetPlace({ commune, communeName }: StreetChange): string {
  return communeName === '' ? commune : `${communeName} (${commune})`;
}

export function communesLeftOutText({ say, count }: Locale, communes: number): string {
  const others = count(communes, ['other commune', 'other communes'], ['autre commune', 'autres communes']);
  return say(
    `Streets were not looked at in ${others}: choose a place.`,
    `Les voies n’ont pas été examinées dans ${others} : choisissez un lieu.`,
  );
}
