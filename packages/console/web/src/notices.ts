import { placeName, type Presentation } from '#core/display';
import type { Answers, Warning } from './api.js';
import { el, type Content } from './dom.js';
import { serverText } from './failure.js';
import { day, say } from './locale.js';
import { badge, card, link, note, type Tone } from './parts.js';
import { parameterOf } from './places.js';
import { scrolling } from './table.js';

export type Feed = Answers['status']['feeds'][number];
export type Notice = readonly [tone: Tone, label: string, text: Content];

export function notices(title: string, all: readonly Notice[]): Content {
  const items = all.map(([tone, label, text]) => el('li', {}, badge(tone, label), el('div', {}, text)));
  return all.length > 0 && card(title, scrolling(title, el('ul', { class: 'plain notices' }, items)));
}

export function warningNotice({ date, message, places }: Warning, presentation: Presentation | null): Notice {
  const links =
    presentation &&
    places.map(({ level, value }) => [
      ' · ',
      link('/changes', { to: date, [parameterOf(presentation, level)]: value }, placeName(presentation, value)),
    ]);
  return [
    'warning',
    say('Warning', 'Alerte'),
    [link('/changes', { to: date }, day(date)), links, el('p', {}, serverText(message))],
  ];
}

export function heldNotice({ date, message, hint }: Feed['held'][number]): Notice {
  const fact = say(
    `${day(date)} was set aside, and is not stored.`,
    `Le ${day(date)} a été mis de côté, et n’est pas conservé.`,
  );
  return [
    'deleted',
    say('Held', 'Retenu'),
    [
      el('strong', {}, fact),
      el('p', {}, serverText(message)),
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
