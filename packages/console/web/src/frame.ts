// What surrounds every view: the tabs, the choice of a feed and of a language, and the footer.
import { levelName } from '#core/display';
import type { Answers } from './api.js';
import { div, el, fill, type Content } from './dom.js';
import { locale, say } from './locale.js';
import { link } from './parts.js';
import { pageQuery, urlOf } from './url.js';

type Store = Answers['store'] | undefined;

function tabs(store: Store): HTMLElement {
  const views = [
    ['/', say('Overview', 'Accueil')],
    ['/changes', say('Changes', 'Changements')],
    ['/search', levelName(locale, store?.presentation?.noun ?? 'row', true)],
    ['/match', say('Match a file', 'Rapprocher')],
    ['/downloads', say('Downloads', 'Exports')],
    ...((store?.cluster ?? location.pathname === '/cluster') ? [['/cluster', 'Cluster']] : []),
  ];
  const current = location.pathname === '/address' ? '/search' : location.pathname;
  return el(
    'nav',
    { 'aria-label': say('Views', 'Vues') },
    views.map(([path, name]) => el('a', { href: urlOf(path), 'aria-current': path === current && 'page' }, name)),
  );
}

function feeds(store: Store): Content {
  if (store === undefined || store.feeds.length < 2) return el('span', { id: 'store-name' }, store?.name);
  return el(
    'details',
    { class: 'menu' },
    el('summary', {}, say('Feed: ', 'Flux : '), store.feed),
    el(
      'nav',
      { class: 'card', 'aria-label': say('Feeds', 'Flux') },
      store.feeds.map((feed) => link('/', { feed }, feed)),
    ),
  );
}

function languageSwitch(): HTMLElement {
  const [lang, name] = say(['fr', 'Français'], ['en', 'English']);
  // The URL is read at the click, since the map changes it.
  const click = (): void => location.replace(urlOf(location.pathname, { ...pageQuery(), lang }));
  return el('button', { class: 'plain-button', lang, click }, name);
}

export function drawFrame(store: Store): void {
  document.documentElement.lang = locale.language;
  const [header, footer] = document.querySelectorAll('header, footer');
  const icon = el('img', { src: '/assets/icon.svg', alt: '', width: '28', height: '28' });
  fill(header, [
    el('a', { class: 'skip', href: '#view' }, say('Skip to the content', 'Aller au contenu')),
    div('bar', link('/', {}, [icon, 'Balise'], 'brand'), tabs(store), div('line', feeds(store), languageSwitch())),
  ]);
  fill(footer, [
    say('Everything here comes from a read-only ', 'Tout ce qui est affiché ici vient d’une '),
    el('a', { href: '/api/openapi.json' }, say('JSON API', 'API JSON en lecture seule')),
    '.',
  ]);
}
