import { nounIn } from '#core/display';
import { allDays, total, type Day, type Store } from '../api.js';
import { div, el, type Content } from '../dom.js';
import { downloader, formatsOf } from '../download.js';
import { Refusal } from '../failure.js';
import { choice, dayField, form } from '../form.js';
import { locale, say } from '../locale.js';
import { card, command, heading, note } from '../parts.js';
import { choosePlaces, placeFields } from '../places.js';
import { filtersOf, sketchOf, spanFields, spanOf, withSince } from '../span.js';
import { urlOf, type Query } from '../url.js';

function downloadForm(fields: Content, action: string, urlFor: (query: Query) => Promise<string>): Content {
  const { status, download } = downloader();
  return [form(fields, action, (query) => download(urlFor(query))), status];
}

async function changesUrl(store: Store, days: readonly Day[], query: Query): Promise<string> {
  const filters = filtersOf(spanOf(store, days, query), await choosePlaces(store, query), query);
  const sketch = await sketchOf(filters);
  if (sketch === null || total(sketch) > 0) return urlOf('/api/changes/download', { ...filters, format: query.format });
  throw new Refusal(
    say('Nothing that matches these filters changed.', 'Rien n’a changé qui réponde à ces filtres.'),
    say(
      'The file would be empty. Try more days, or fewer filters.',
      'Le fichier serait vide. Élargissez la période, ou retirez un filtre.',
    ),
  );
}

async function tableUrl(store: Store, days: readonly Day[], query: Query): Promise<string> {
  const { last } = spanOf(store, days, { to: query.date });
  const { filters } = await choosePlaces(store, query, store.presentation.levels.slice(0, 1));
  return urlOf('/api/addresses/download', { ...filters, date: last.date, format: query.tableFormat });
}

export async function downloadsView(store: Store, given: Query): Promise<Content> {
  const days = await allDays();
  const query = withSince({ date: store.last, ...given });
  const { noun, levels } = store.presentation;
  const nouns = nounIn(locale, noun, true);
  return [
    heading(
      say('Downloads', 'Exports'),
      say(
        'Take the changes of some days, or the table as it stood on any day.',
        'Exportez les changements d’une période, ou la table telle qu’elle était un jour donné.',
      ),
    ),
    card(
      say('Changes', 'Changements'),
      note(
        say(
          'Both days are included. What changed and then changed back is left out.',
          'Les deux jours sont inclus. Ce qui a changé puis est revenu en arrière n’apparaît pas.',
        ),
      ),
      downloadForm(
        [spanFields(store, query), choice('Format', 'format', query, formatsOf(store.presentation))],
        say('Download changes', 'Télécharger les changements'),
        (typed) => changesUrl(store, days, typed),
      ),
    ),
    div(
      'columns',
      card(
        say(`A day’s ${nouns}`, `Les ${nouns} d’un jour`),
        note(say('One file, with the source’s columns.', 'Un fichier, avec les colonnes de la source.')),
        downloadForm(
          [
            dayField(say('Day', 'Jour'), 'date', query, store),
            placeFields(store, query, levels.slice(0, 1)),
            choice(
              say('File type', 'Type de fichier'),
              'tableFormat',
              query,
              formatsOf(store.presentation).filter(([format]) => format === 'csv' || format === 'parquet'),
            ),
          ],
          say(`Download ${nouns}`, `Télécharger les ${nouns}`),
          (typed) => tableUrl(store, days, typed),
        ),
      ),
      card(
        say('Safe in a spreadsheet', 'Sans risque dans un tableur'),
        el(
          'p',
          {},
          say(
            'In these CSV files, a value that would run as a formula starts with an apostrophe. Parquet has the exact values. For a very large table, use the command line:',
            'Dans ces fichiers CSV, une valeur qui serait lue comme une formule commence par une apostrophe. Parquet donne les valeurs exactes. Pour une très grande table, utilisez la ligne de commande :',
          ),
        ),
        command(store.recompute ?? ''),
      ),
    ),
  ];
}
