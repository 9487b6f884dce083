// A file is sent twice, first for its columns and then to be matched, since the server keeps nothing between the two.
import { nounIn } from '#core/display';
import { LIMITS } from '../../../src/limits.js';
import { request, type Answers, type Store } from '../api.js';
import { div, el, fill, type Content } from '../dom.js';
import { saveAs } from '../download.js';
import { findingText, Refusal } from '../failure.js';
import { form } from '../form.js';
import { bytes, countRows } from '../format.js';
import { locale, number, say } from '../locale.js';
import { addressQuery, badge, card, figure, heading, link, note } from '../parts.js';
import { later } from '../slot.js';
import { table } from '../table.js';
import { urlOf, type Parameters } from '../url.js';

type Result = NonNullable<Answers['match']['result']>;

/** Columns of these names are ticked at first. */
const LIKELY =
  /^n[°o]?\.?$|^rep$|adress|address|\brue\b|voie|street|num[eé]ro|suffix|postal|postcode|\bcp\b|zip|ville|commune|town|city/i;
const UNLIKELY = /mail|client|customer|t[eé]l|insee|^match_|^u?id_|^certif/i;

async function send(file: File, parameters: Parameters): Promise<Answers['match']> {
  if (file.size > LIMITS.uploadBytes) {
    const most = bytes(LIMITS.uploadBytes);
    throw new Refusal(
      say(`The file is over ${most}.`, `Le fichier dépasse ${most}.`),
      say('Split it in several.', 'Découpez-le en plusieurs.'),
    );
  }
  const options = { method: 'POST', headers: { 'content-type': 'application/octet-stream' }, body: file };
  return (await request(urlOf('/api/match', { name: file.name, ...parameters }), options)).json() as Promise<
    Answers['match']
  >;
}

function unsureRows({ unsure, doubtful, none }: Result, { last }: Store): Content {
  const candidate = ({ key, label }: Result['unsure'][number]): Content =>
    key === null
      ? label && [label, note(say('It is gone.', 'N’existe plus.'))]
      : link('/address', addressQuery(key, last), label ?? key);
  const state = ({ status }: Result['unsure'][number]): Content =>
    status === 'none'
      ? badge('deleted', say('No match', 'Introuvable'))
      : badge('warning', say('Doubtful', 'À vérifier'));
  return (
    unsure.length > 0 &&
    card(
      say('To check', 'À vérifier'),
      unsure.length < doubtful + none &&
        note(
          say(
            `The first ${number(unsure.length)}. The file has them all.`,
            `Les ${number(unsure.length)} premières lignes. Le fichier les donne toutes.`,
          ),
        ),
      table(
        unsure,
        [
          [say('Row', 'Ligne'), (each) => [`${number(each.row)} `, state(each)], 'tight'],
          [say('In your file', 'Dans votre fichier'), ({ text }) => text.replaceAll('\n', ', ')],
          [say('Nearest', 'Au plus proche'), candidate],
        ],
        'records',
      ),
    )
  );
}

async function matched(store: Store, file: File, text: readonly string[]): Promise<Content> {
  if (text.length === 0) throw new Refusal(say('No column is ticked.', 'Aucune colonne n’est cochée.'), null);
  const format = /\.xlsx$/i.test(file.name) ? 'xlsx' : 'csv';
  const { result } = await send(file, { text, format });
  if (result === undefined) return null;
  const status = el('p', { class: 'note', role: 'status' });
  const name = `${file.name.replace(/\.[^.]*$/, '')}-${say('matched', 'rapproche')}.${format}`;
  const click = (): void =>
    fill(status, saveAs(name, new Blob([Uint8Array.from(atob(result.file), (byte) => byte.charCodeAt(0))])));
  return [
    result.findings.map((each) => el('p', { class: 'warning' }, findingText(each))),
    el(
      'dl',
      { class: 'figures' },
      figure(say('Sure', 'Sûres'), number(result.sure), `${say('Of', 'Sur')} ${countRows(result.rows)}`, 'inserted'),
      figure(
        say('Doubtful', 'À vérifier'),
        number(result.doubtful),
        say('With the nearest', 'Avec le plus proche'),
        'warning',
      ),
      figure(
        say('No match', 'Introuvables'),
        number(result.none),
        say('Nothing comes near', 'Rien d’approchant'),
        'deleted',
      ),
    ),
    div(
      'actions',
      el('button', { class: 'button', click }, say('Download the result', 'Télécharger le résultat')),
      status,
    ),
    unsureRows(result, store),
  ];
}

async function columnChoice(store: Store, file: File): Promise<Content> {
  const { columns } = await send(file, {});
  const outcome = div('stack');
  const boxes = columns.map(({ name, example }, i) => {
    const checked = columns.length === 1 || (LIKELY.test(name) && !UNLIKELY.test(name));
    return el(
      'label',
      {},
      el('input', { type: 'checkbox', name: String(i), checked }),
      el('span', {}, name, example && el('span', { class: 'muted' }, ` · ${example.slice(0, 60)}`)),
    );
  });
  const chooser = form(div('ticks', boxes), say('Match', 'Rapprocher'), (ticked) =>
    fill(
      outcome,
      later(
        matched(
          store,
          file,
          columns.filter((_, i) => ticked[String(i)]).map(({ name }) => name),
        ),
      ),
    ),
  );
  return [
    card(
      say(`Which columns of ${file.name} say what to find?`, `Quelles colonnes de ${file.name} faut-il chercher ?`),
      chooser,
    ),
    outcome,
  ];
}

export function matchView(store: Store): Content {
  const next = div('stack');
  const take = (file: File | undefined): void => fill(next, file && later(columnChoice(store, file)));
  const input = el('input', { type: 'file', change: () => take(input.files?.[0]) });
  const drop = (event: Event): void => {
    event.preventDefault();
    take((event as DragEvent).dataTransfer?.files[0]);
  };
  const [nouns, size, rows] = [
    nounIn(locale, store.presentation.noun, true),
    bytes(LIMITS.uploadBytes),
    countRows(LIMITS.uploadRows),
  ];
  return [
    heading(
      say('Match a file', 'Rapprocher un fichier'),
      say(
        `Find the key of each of your ${nouns}, as it was typed.`,
        `Retrouvez la clé de vos ${nouns}, malgré les variantes de saisie.`,
      ),
    ),
    el(
      'div',
      { class: 'card drop', drop, dragover: (event) => event.preventDefault() },
      el(
        'label',
        {},
        say(
          'Drop a CSV file or a workbook here, or choose one',
          'Déposez ici un fichier CSV ou un classeur, ou choisissez-en un',
        ),
        input,
      ),
      note(
        say(
          `Up to ${size} and ${rows}. The server does not keep it.`,
          `Jusqu’à ${size} et ${rows}. Le serveur ne le conserve pas.`,
        ),
      ),
    ),
    next,
  ];
}
