import { plural } from '../text.js';
import { frenchCount, type Catalogue, type Words } from './words.js';

export interface RowCount {
  rows: number;
}

export interface RowsSetAside extends RowCount {
  /** The quoted name of the table that holds them. */
  table: string;
}

export interface CursorTopic {
  topic: string;
}

const compact = ({ topic }: CursorTopic, english: string, french: string): Words => [
  `Give ${topic} cleanup.policy=compact, or its cursor will expire: ${english}`,
  `Réglez ${topic} sur cleanup.policy=compact, sinon son curseur expirera : ${french}`,
];

/** Findings of `sync`, `publish` and `follow`. */
export const TARGETS = {
  'origin-stale': ({ url, commit }: { url: string; commit: number }) => [
    `${url} gives commit ${commit}, which this store has gone past. A cache or a mirror may be behind.`,
    `${url} donne le commit ${commit}, que cet historique a dépassé. Un cache ou un miroir est peut-être en retard.`,
  ],
  'groups-not-copied': ({ level, values }: { level: string; values: readonly string[] }) => [
    `The last day has no row of ${level} ${values.join(', ')}. If that is a slip, start a new copy.`,
    `Le dernier jour n’a aucune ligne de ${level} ${values.join(', ')}. Si c’est une erreur, commencez une autre copie.`,
  ],
  'deletes-unsent': () => [
    'The topic may still have keys that this store never had, or no longer knows: no delete was sent for them.',
    'Le topic peut garder des clés que cet historique n’a jamais eues, ou ne connaît plus : leur suppression n’a pas été envoyée.',
  ],
  'cursor-topic-not-created': (facts: CursorTopic & { error: string }) =>
    compact(facts, `it could not be created: ${facts.error}`, `il n’a pas pu être créé : ${facts.error}`),
  'cursor-topic-unreadable': (facts: CursorTopic & { error: string }) =>
    compact(
      facts,
      `it was there already, and its settings could not be read: ${facts.error}`,
      `il existait déjà, et ses réglages sont illisibles : ${facts.error}`,
    ),
  'cursor-topic-not-compacted': (facts: CursorTopic & { policy: string }) =>
    compact(
      facts,
      `it was there already, with cleanup.policy=${facts.policy}`,
      `il existait déjà, avec cleanup.policy=${facts.policy}`,
    ),
  'no-geom': () => [
    'The table has no geom. With the postgis extension in its database, --full adds one.',
    'La table n’a pas de colonne geom. Si sa base a l’extension postgis, --full l’ajoute.',
  ],
  'foreign-rows-kept': ({ rows, rewritten }: RowCount & { rewritten: boolean }) => [
    `The table ${rewritten ? 'was rewritten, and ' : ''}keeps ${plural(rows, 'row')} that the source does not have. --full sets such rows aside.`,
    `La table ${rewritten ? 'a été réécrite, et ' : ''}garde ${frenchCount(rows, 'ligne')} que la source n’a pas. --full met ces lignes de côté.`,
  ],
  'foreign-rows-set-aside': ({ rows, table }: RowsSetAside) => [
    `${plural(rows, 'row')} that the source does not have went to ${table}.`,
    `${table} a reçu ${frenchCount(rows, 'ligne')} que la source n’a pas.`,
  ],
  'own-values-set-aside': ({ rows, table }: RowsSetAside) => [
    `${plural(rows, 'row')} with values of your own left. The values are in ${table}.`,
    `${frenchCount(rows, 'ligne retirée portait', 'lignes retirées portaient')} vos propres valeurs. Celles-ci sont dans ${table}.`,
  ],
  'own-values-stranded': ({ rows, table }: RowsSetAside) => [
    `${plural(rows, 'row')} came back without your values, some of which have no column now. They are still in ${table}.`,
    `${frenchCount(rows, 'ligne est revenue', 'lignes sont revenues')} sans vos valeurs, dont certaines n’ont plus de colonne. Celles-ci restent dans ${table}.`,
  ],
} satisfies Catalogue;
