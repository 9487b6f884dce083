import type { Failure, WordedFinding } from '../../src/answers.js';
import { div, el, type Content } from './dom.js';
import { isDate } from './format.js';
import { day, locale, say } from './locale.js';

export type Place = WordedFinding['places'][number];

/** What went wrong and what to do about it, in the reader's language. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly hint: Content,
  ) {
    super(message);
  }
}

/** The server puts backticks around what is to be typed. Its errors are in English. */
export function serverText(text: string, lang = 'en'): HTMLElement {
  const parts = text.split(/`([^`]*)`/).map((part, i) => (i % 2 === 0 ? part : el('code', {}, part)));
  return el('span', { lang }, parts);
}

/** A date that stands alone, outside any command or file's name. */
const DATE_IN_PROSE = /(`[^`]*`)|(?<![\w/.-])(\d{4}-\d\d-\d\d)(?![\w/-]|\.\w)/g;

/** `nameOf` gives a place's name in place of its level and code. A warning that an old version stored has only its English. */
export function findingText({ code, words, places }: WordedFinding, nameOf?: (place: Place) => string): HTMLElement {
  if (code === 'sentence') return serverText(words.en);
  let text = words[locale.language].replace(DATE_IN_PROSE, (all, _, date?: string) =>
    date && isDate(date) ? day(date) : all,
  );
  for (const place of nameOf ? places : [])
    text = text.replace(`${place.level} ${place.value}`, (all) => nameOf?.(place) ?? all);
  return serverText(text, locale.language);
}

/** Words that the server has only in English. A French page keeps them folded away. */
export function englishOnly(text: string): HTMLElement {
  if (locale.language === 'en') return el('p', { class: 'note' }, serverText(text));
  return el('details', { class: 'note' }, el('summary', {}, 'Détails, en anglais'), serverText(text));
}

/** Why a day or a job was refused. Only findings can say so in French, and otherwise its code gives the gist. */
export function refusalText(
  { code, message, hint }: Failure,
  reasons: readonly WordedFinding[],
  nameOf?: (place: Place) => string,
): Content {
  const advice = hint !== '' && englishOnly(hint);
  if (reasons.length > 0 && (locale.language === 'fr' || nameOf))
    return [reasons.map((each) => el('p', {}, findingText(each, nameOf))), advice];
  return locale.language === 'en'
    ? [el('p', {}, serverText(message)), advice]
    : [el('p', {}, frenchCause(code)), englishOnly(`${message} ${hint}`)];
}

const FRENCH_CAUSES = new Map([
  ['USAGE', 'Cette demande n’est pas valide.'],
  ['INVALID_DATE', 'Cette date n’est pas valide.'],
  ['NO_SUCH_DAY', 'Ce jour n’est pas conservé.'],
  ['NO_SUCH_KEY', 'Cette clé est introuvable.'],
  ['NO_SUCH_FEED', 'Ce flux n’existe pas.'],
  ['NO_ROWS', 'Il n’y a aucune ligne.'],
  ['LIMIT_EXCEEDED', 'La demande est trop vaste : réduisez la période ou le territoire.'],
  ['KEY_CHANGED', 'La clé a changé pendant cette période : choisissez des jours d’avant, ou d’après.'],
  ['STORE_BUSY', 'L’archive est en cours d’écriture : réessayez dans un instant.'],
  ['BUSY', 'Le serveur est occupé : réessayez dans un instant.'],
  ['TIMEOUT', 'La réponse a pris trop de temps : réduisez la période ou le territoire.'],
  ['STORE_DAMAGED', 'L’archive est endommagée.'],
  ['FILE_TOO_LARGE', 'Ce fichier est trop lourd : découpez-le.'],
  ['SOURCE_UNREADABLE', 'Le fichier est illisible.'],
  ['SOURCE_CUT', 'Le fichier est tronqué.'],
  ['BAD_ENCODING', 'L’encodage du fichier n’est pas reconnu.'],
  ['BAD_HEADER', 'L’en-tête du fichier n’est pas reconnu.'],
  ['AMBIGUOUS', 'Le fichier peut se lire de plusieurs façons.'],
  ['TOO_MANY_BAD_ROWS', 'Des lignes du fichier sont illisibles.'],
  ['KEY_MISSING', 'La colonne de la clé manque.'],
  ['DISK', 'Le disque du serveur est plein ou illisible.'],
]);

function frenchCause(code: string): string {
  return FRENCH_CAUSES.get(code) ?? 'La demande n’a pas abouti.';
}

/** In French, its code gives the title, and the server's own words follow as details. */
export class ServerRefusal extends Refusal {
  readonly code: string;

  constructor({ code, message, hint }: Failure) {
    super(
      say(message, frenchCause(code)),
      say<Content>(serverText(hint), ['Détails, en anglais : ', serverText(`${message} ${hint}`)]),
    );
    this.code = code;
  }
}

export function failure(error: unknown): HTMLElement {
  const fault = say('This looks like a fault in the console.', 'Cela ressemble à un défaut de la console.');
  const { message, hint } = error instanceof Refusal ? error : { message: fault, hint: String(error) };
  return el(
    'div',
    { class: 'card failure', role: 'alert' },
    el('h2', {}, locale.language === 'en' ? serverText(message) : message),
    div('muted', hint),
  );
}
