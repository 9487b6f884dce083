import { type Presentation } from '#core/display';
import type { Answers, Warning } from './api.js';
import { el, type Content } from './dom.js';
import { findingText, refusalText, serverText } from './failure.js';
import { day, say } from './locale.js';
import { badge, card, link, note, type Tone } from './parts.js';
import { placeLink } from './places.js';
import { scrolling } from './table.js';
import type { Query } from './url.js';

export type Feed = Answers['status']['feeds'][number];
export type Notice = readonly [tone: Tone, label: string, text: Content];

export function notices(title: string, all: readonly Notice[]): Content {
  const items = all.map(([tone, label, text]) => el('li', {}, badge(tone, label), el('div', {}, text)));
  return all.length > 0 && card(title, scrolling(title, el('ul', { class: 'plain notices' }, items)));
}

function placeLinks(places: Warning['places'], presentation: Presentation | null, query: Query): Content {
  return presentation && places.map(({ level, value }) => [' · ', placeLink(presentation, level, value, query)]);
}

export function warningNotice(warning: Warning, presentation: Presentation | null): Notice {
  const query = { to: warning.date };
  const links = [link('/changes', query, day(warning.date)), placeLinks(warning.places, presentation, query)];
  return ['warning', say('Warning', 'Alerte'), [links, el('p', {}, findingText(warning))]];
}

/** The day is not stored, so its places lead to their last stored changes. */
export function heldNotice(
  { date, message, hint, places, reasons }: Feed['held'][number],
  presentation: Presentation | null,
): Notice {
  const fact = say(
    `${day(date)} was set aside, and is not stored.`,
    `Le ${day(date)} a été mis de côté, et n’est pas conservé.`,
  );
  return [
    'deleted',
    say('Held', 'Retenu'),
    [
      el('strong', {}, fact),
      placeLinks(places, presentation, {}),
      el('p', {}, refusalText(message, reasons)),
      note(serverText(hint)),
      note(
        say('To decide, run ', 'Pour trancher, lancez '),
        el('code', {}, `balise accept ${date}`),
        say(' or ', ' ou '),
        el('code', {}, `balise discard ${date}`),
        '.',
      ),
    ],
  ];
}
