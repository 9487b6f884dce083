import { ask, type Store } from './api.js';
import { el, fill, type Content } from './dom.js';
import { failure } from './failure.js';
import { later } from './slot.js';
import { drawFrame } from './frame.js';
import { say } from './locale.js';
import { card, heading, link } from './parts.js';
import { pageQuery, type Query } from './url.js';
import { attention } from './views/attention.js';
import { addressView } from './views/address.js';
import { changesView } from './views/changes.js';
import { clusterView } from './views/cluster.js';
import { downloadsView } from './views/downloads.js';
import { overview } from './views/overview.js';
import { searchView } from './views/search.js';

// Links and forms load a new page, so the browser keeps history and focus.

type View = (store: Store, query: Query) => Content | Promise<Content>;

const VIEWS = new Map<string, View>([
  ['/', overview],
  ['/changes', changesView],
  ['/search', searchView],
  ['/address', addressView],
  ['/downloads', downloadsView],
]);

async function render(): Promise<Content> {
  // A master's jobs matter all the more when its store cannot be read, so that view does not depend on it.
  const asking = ask('store');
  void asking.then(drawFrame, () => drawFrame(undefined));
  const isMaster = asking.then(
    ({ cluster }) => cluster,
    () => true,
  );
  if (location.pathname === '/cluster' && (await isMaster)) return clusterView();
  const store = await asking;
  const view = VIEWS.get(location.pathname);
  if (view === undefined)
    return heading(
      say('No such page', 'Page introuvable'),
      link('/', {}, say('Go to the overview', 'Aller à l’accueil')),
    );
  const { presentation, first, last } = store;
  if (presentation && first && last) return view({ ...store, presentation, first, last }, pageQuery());
  return [
    heading(
      say('No day is stored yet', 'Aucun jour n’est encore conservé'),
      say(`${store.name} is empty.`, `L’archive ${store.name} est vide.`),
    ),
    later(attention(store, [])),
    card(
      say('Add the first', 'Ajouter le premier'),
      el(
        'p',
        {},
        say('Run ', 'Lancez '),
        el('code', {}, 'balise integrate DATE FILE'),
        say(' on this store, then reload the page.', ' sur cette archive, puis rechargez la page.'),
      ),
    ),
  ];
}

const main = document.querySelector('main');
if (main !== null) {
  fill(main, await render().catch(failure));
  main.removeAttribute('aria-busy');
}
