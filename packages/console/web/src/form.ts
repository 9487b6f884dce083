import type { Store } from './api.js';
import { div, el, type Content } from './dom.js';
import { urlOf, type Query } from './url.js';

export function field(label: string, name: string, query: Query, attributes: Record<string, string> = {}): HTMLElement {
  return el('label', {}, label, el('input', { name, value: query[name] ?? '', autocomplete: 'off', ...attributes }));
}

export function dayField(label: string, name: string, query: Query, { first, last }: Store): HTMLElement {
  return field(label, name, query, { type: 'date', min: first, max: last });
}

/** A value of the URL that is not among the options is added to them, since it applies all the same. */
export function choice(
  label: string,
  name: string,
  query: Query,
  options: readonly (readonly [value: string, text: string])[],
): HTMLElement {
  const given = query[name];
  const all = given && !options.some(([value]) => value === given) ? [...options, [given, given]] : options;
  const items = all.map(([value, text]) => el('option', { value, selected: value === given }, text));
  return el('label', {}, label, el('select', { name }, items));
}

export function form(fields: Content, action: string, submit: (query: Query) => void): HTMLElement {
  const element = el('form', {}, fields, el('button', { class: 'button' }, action));
  element.addEventListener('submit', (event) => {
    event.preventDefault();
    const values = [...new FormData(element)].map(([name, value]) => [name, value as string] as const);
    submit(Object.fromEntries(values));
  });
  return element;
}

/** A form whose answer is another URL of the same view. */
export function filters(fields: Content, action: string): HTMLElement {
  return div(
    'card',
    form(fields, action, (query) => location.assign(urlOf(location.pathname, query))),
  );
}
