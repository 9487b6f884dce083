import type { Failure, WordedFinding } from '../../src/answers.js';
import { div, el, type Content } from './dom.js';
import { locale, say } from './locale.js';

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

/** A warning that an old version stored has only its English. */
export function findingText({ code, words }: WordedFinding): HTMLElement {
  return serverText(words[locale.language], code === 'sentence' ? 'en' : locale.language);
}

/** Why a day or a job was refused. Only findings can say so in French. */
export function refusalText(message: string, reasons: readonly WordedFinding[]): Content {
  return locale.language === 'en' || reasons.length === 0
    ? serverText(message)
    : reasons.map((each) => [findingText(each), ' ']);
}

const FRENCH_CAUSES = new Map([
  ['USAGE', 'Cette demande n’est pas valide.'],
  ['INVALID_DATE', 'Cette date n’est pas valide.'],
  ['NO_SUCH_DAY', 'Ce jour n’est pas conservé.'],
  ['NO_SUCH_KEY', 'Cette clé est introuvable.'],
  ['NO_SUCH_FEED', 'Ce flux n’existe pas.'],
  ['NO_ROWS', 'Aucune ligne ne correspond.'],
  ['LIMIT_EXCEEDED', 'La demande est trop vaste : réduisez la période ou le territoire.'],
  ['KEY_CHANGED', 'La clé a changé pendant cette période : choisissez des jours d’avant, ou d’après.'],
  ['STORE_BUSY', 'L’archive est en cours d’écriture : réessayez dans un instant.'],
  ['BUSY', 'Le serveur est occupé : réessayez dans un instant.'],
  ['TIMEOUT', 'La réponse a pris trop de temps : réduisez la période ou le territoire.'],
  ['STORE_DAMAGED', 'L’archive est endommagée.'],
  ['DISK', 'Le disque du serveur est plein ou illisible.'],
]);

/** In French, its code gives the title, and the server's own words follow as details. */
export class ServerRefusal extends Refusal {
  readonly code: string;

  constructor({ code, message, hint }: Failure) {
    super(
      say(message, FRENCH_CAUSES.get(code) ?? 'La demande n’a pas abouti.'),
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
