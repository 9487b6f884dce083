// The URL is a page's whole state, so any view can be bookmarked or sent to someone.
import { KINDS } from '#core/display';

export type Query = Readonly<Record<string, string | null | undefined>>;

/** A list gives its parameter several times. */
export type Parameters = Readonly<Record<string, Query[string] | readonly string[]>>;

export function pageQuery(): Query {
  return Object.fromEntries(new URLSearchParams(location.search));
}

/** The kind of change that the map and the list are narrowed to. Empty for all. */
export function chosenKind(): string {
  return KINDS.find((kind) => kind === pageQuery().kind) ?? '';
}

/** Stays in the page's feed. Leaves out empty values, which is what a form sends for a field left blank. */
export function urlOf(path: string, parameters: Parameters = {}): string {
  const pairs = Object.entries({ feed: pageQuery().feed, ...parameters }).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => (value ? [[name, value]] : [])),
  );
  const search = new URLSearchParams(pairs).toString().replaceAll('%2F', '/');
  return search === '' ? path : `${path}?${search}`;
}

/** Records what changed in the page without loading another. */
export function remember(query: Query): void {
  const now = new URLSearchParams(location.search);
  const kept = Object.fromEntries([...now.keys()].map((name) => [name, now.getAll(name)]));
  history.replaceState(null, '', urlOf(location.pathname, { ...kept, ...query }));
}
