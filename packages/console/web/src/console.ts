import { ask, feedStatuses, type Answers, type Store } from './api.js';
import { el, fill, type Content } from './dom.js';
import { failure } from './failure.js';
import { notices } from './notices.js';
import { later } from './slot.js';
import { drawFrame } from './frame.js';
import { say } from './locale.js';
import { card, command, heading, link } from './parts.js';
import { pageQuery, type Query } from './url.js';
import { attention, feedNotice } from './views/attention.js';
import { addressView } from './views/address.js';
import { changesView } from './views/changes.js';
import { clusterView } from './views/cluster.js';
import { downloadsView } from './views/downloads.js';
import { matchView } from './views/match.js';
import { overview } from './views/overview.js';
import { searchView } from './views/search.js';

// Links and forms load a new page, so the browser keeps history and focus.

type View = (store: Store, query: Query) => Content | Promise<Content>;

const VIEWS = new Map<string, View>([
  ['/', overview],
  ['/changes', changesView],
  ['/search', searchView],
  ['/address', addressView],
  ['/match', matchView],
  ['/downloads', downloadsView],
]);

/** A store that cannot be read does not hide the other feeds. */
async function unreadable(error: unknown): Promise<Content> {
  const feeds = await feedStatuses();
  const title = say('Feeds', 'Flux');
  return [
    heading(say('This store cannot be shown', 'Cette archive ne peut pas être affichée'), null),
    failure(error),
    feeds.length > 1 && notices(title, feeds.toSorted((a, b) => Number(a.ok) - Number(b.ok)).map(feedNotice)),
  ];
}

async function emptyStore(store: Answers['store']): Promise<Content> {
  const { daily = null, held = [] } = (await feedStatuses()).find(({ name }) => name === store.feed) ?? {};
  const advice =
    daily === null
      ? [
          say('Store its first dump with the command ', 'Enregistrez son premier fichier avec la commande '),
          command('integrate'),
          '.',
        ]
      : [
          say(
            'Its feed has not run, or could not fetch a dump. This runs it, and says why if it fails: ',
            'Son flux n’a pas tourné, ou n’a rien pu télécharger. Ceci le lance, et dit pourquoi s’il échoue : ',
          ),
          command(daily),
        ];
  return [
    heading(
      say('No day is stored yet', 'Aucun jour n’est encore conservé'),
      say(`${store.name} is empty.`, `L’archive ${store.name} est vide.`),
    ),
    later(attention(store, [])),
    held.length === 0 && card(say('Add the first', 'Ajouter le premier'), el('p', {}, advice)),
  ];
}

async function render(): Promise<Content> {
  // A master's jobs matter all the more when its store cannot be read, so that view does not depend on it.
  const [asked] = await Promise.allSettled([ask('store')]);
  const store = asked.status === 'fulfilled' ? asked.value : undefined;
  drawFrame(store);
  if (location.pathname === '/cluster' && store?.cluster !== false) return clusterView();
  if (asked.status === 'rejected') return unreadable(asked.reason);
  const view = VIEWS.get(location.pathname);
  if (view === undefined)
    return heading(
      say('No such page', 'Page introuvable'),
      link('/', {}, say('Go to the overview', 'Aller à l’accueil')),
    );
  const { presentation, first, last } = asked.value;
  return presentation && first && last
    ? view({ ...asked.value, presentation, first, last }, pageQuery())
    : emptyStore(asked.value);
}

const main = document.querySelector('main');
if (main !== null) {
  fill(main, await render().catch(failure));
  main.removeAttribute('aria-busy');
}
