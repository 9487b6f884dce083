import { formatList, Html, levelsOf, markup, shellWord, topGroupsOf, type Selection } from '#core';
import type { Store } from '#store';

// The page that people find at a publication's URL. No program needs it.

export const INDEX_PAGE = 'index.html';
/** Thirty years of days would make a page of a megabyte. */
const DAYS_LISTED = 400;

const STYLE = `
  body { font: 1rem/1.5 system-ui, sans-serif; max-width: 46rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
  pre { background: #f2f2f2; padding: 0.75rem; white-space: pre-wrap }
  th, td { padding: 0.1rem 0.4rem; text-align: right; overflow-wrap: normal }
  div { overflow-x: auto }`;

/** Only the browser knows where the folder is served. */
const SCRIPT = `for (const each of document.querySelectorAll('var')) each.textContent = new URL('.', location.href);`;

function listed(parts: readonly Html[], separator: string): Html[] {
  return parts.map((part, i) => markup`${i > 0 && separator}${part}`);
}

function codes(names: readonly string[]): Html[] {
  return listed(
    names.map((name) => markup`<code>${name}</code>`),
    ', ',
  );
}

function groupsOf(selection: Selection): Html[] | false {
  return (
    selection.length > 0 &&
    listed(
      selection.map(([level, values]) => markup`${codes([level])} = ${codes(values)}`),
      ' · ',
    )
  );
}

function about({ state, calendar, head }: Store): [english: Html, french: Html] {
  if (state === null) return [markup`It has no day for now.`, markup`Il n’a aucun jour pour l’instant.`];
  const [first, last] = [calendar[0].date, calendar[calendar.length - 1].date];
  const [key, columns] = [codes(state.settings.key), codes(state.columns)];
  const { within = [], selection = [] } = head?.body.origin ?? {};
  const groups = groupsOf([...within, ...selection]);
  return [
    markup`It runs from ${first} to ${last}. Rows on that day: ${state.rows.toLocaleString('en')}. Key: ${key}. Columns: ${columns}.${groups && markup` It holds only ${groups}.`}`,
    markup`Il va du ${first} au ${last}. Lignes ce jour-là&nbsp;: ${state.rows.toLocaleString('fr')}. Clé&nbsp;: ${key}. Colonnes&nbsp;: ${columns}.${groups && markup` Il ne contient que ${groups}.`}`,
  ];
}

/** The command for the whole table, and for its largest group. */
function commands({ state }: Store): Html {
  const follow = markup`balise follow <var>URL</var> --store`;
  const [level, largest] = state ? [levelsOf(state).at(0), topGroupsOf(state.groups).at(0)] : [];
  const filter = level !== undefined && largest !== undefined && shellWord(`${level}=${formatList([largest.group])}`);
  return markup`${follow} all.db${filter && markup`\n${follow} some.db --group ${filter}`}`;
}

export function indexPage(store: Store): string {
  const [english, french] = about(store);
  const days = store.calendar
    .slice(-DAYS_LISTED)
    .reverse()
    .map(
      ({ date, rows, inserts, updates, deletes }) =>
        markup`<tr>${[date, rows, inserts, updates, deletes].map((cell) => markup`<td>${cell}`)}\n`,
    );
  const earlier = store.calendar.length - days.length;
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Daily changes · Changements quotidiens</title>
<style>${new Html(STYLE)}</style>
<main>
<h1>Daily changes · <span lang="fr">Changements quotidiens</span></h1>
<p>This is the history of a table, published by Balise as each day’s inserts, updates and deletes, in Parquet. ${english}
<p lang="fr">Voici l’historique d’une table, publié par Balise&nbsp;: les ajouts, modifications et suppressions de chaque jour, en Parquet. ${french}
<h2>Follow it · <span lang="fr">Le suivre</span></h2>
<p>Run this each day to keep a proven copy.
<p lang="fr">Lancez ceci chaque jour pour en tenir une copie vérifiée.
<pre>${commands(store)}</pre>
<h2>Days · <span lang="fr">Jours</span></h2>
<div tabindex="0"><table>
<tr><th>Date<th>Rows<br><span lang="fr">Lignes</span><th>Inserts<br><span lang="fr">Ajouts</span><th>Updates<br><span lang="fr">Modifications</span><th>Deletes<br><span lang="fr">Suppressions</span>
${days}</table></div>
${earlier > 0 && markup`<p>Earlier days · <span lang="fr">Jours antérieurs</span>: ${earlier}.<pre>balise log --store <var>URL</var></pre>`}
</main>
<script>${new Html(SCRIPT)}</script>
`.markup;
}
