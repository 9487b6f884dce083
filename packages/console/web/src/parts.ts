import { kindName, type Kind } from '#core/display';
import { div, el, type Content } from './dom.js';
import { locale } from './locale.js';
import { urlOf, type Parameters, type Query } from './url.js';

export type Tone = Kind | 'warning' | 'muted';

/** What a store counts, and the kind whose name and colour each count takes. */
export const OPERATIONS = [
  ['inserts', 'inserted'],
  ['updates', 'updated'],
  ['deletes', 'deleted'],
] as const;

export function heading(title: string, subtitle: Content, aside?: Content): HTMLElement {
  document.title = `${title} · Balise`;
  return div('heading', el('div', {}, el('h1', {}, title), el('p', { class: 'muted' }, subtitle)), aside);
}

export function card(title: string, ...content: Content[]): HTMLElement {
  return el('section', { class: 'card', 'aria-label': title }, el('h2', {}, title), content);
}

export function note(...content: Content[]): HTMLElement {
  return el('p', { class: 'note' }, content);
}

export function link(path: string, query: Parameters, content: Content, className?: string): HTMLAnchorElement {
  return el('a', { href: urlOf(path, query), class: className }, content);
}

/** A key may pass from one row to another, so a link also has a day on which its row `held` it. `date` is the day to show. */
export function addressQuery(key: string, held: string, date: string | null = null): Query {
  return { key, held, date };
}

export function keyLink(key: string, held: string, date?: string | null): HTMLElement {
  return link('/address', addressQuery(key, held, date), key, 'key');
}

export function command(text: string): HTMLElement {
  return el('code', {}, text);
}

export function badge(tone: Tone, text: string): HTMLElement {
  return el('span', { class: `badge ${tone}` }, text);
}

export function kindBadge(kind: Kind): HTMLElement {
  return badge(kind, kindName(locale, kind));
}

export function figure(label: string, value: string, detail: Content, tone = ''): HTMLElement {
  return div(
    'figure',
    el('dt', {}, label),
    el('dd', { class: `value ${tone}` }, value),
    el('dd', { class: 'note' }, detail),
  );
}

/** A bar beside a number that says the same, so it is hidden from screen readers. */
export function meter(whole: number, ...parts: readonly (readonly [value: number, tone?: Tone])[]): HTMLElement {
  const spans = parts
    .filter(([value]) => value > 0)
    .map(([value, tone]) => el('span', { class: tone, style: `width: ${(100 * value) / whole}%` }));
  return el('div', { class: 'meter', 'aria-hidden': 'true' }, spans);
}

export function plainList(items: readonly Content[]): HTMLElement {
  return el(
    'ul',
    { class: 'plain' },
    items.map((item) => el('li', {}, item)),
  );
}
