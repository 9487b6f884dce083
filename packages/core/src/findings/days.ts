import { formatList, typedList } from '../comma-list.js';
import { plural } from '../text.js';
import { frenchCount, quoted, type Catalogue, type Words } from './words.js';

export interface Keys {
  count: number;
  examples: readonly string[];
}

/** How the changes of a store of the Spark program can contradict each other. */
const CONTRADICTIONS = {
  'no-key': ['no value, whose rows were left out', 'aucune valeur : leurs lignes sont écartées'],
  'run-twice': [
    'several changes, as if the day was run twice; the run whose files are newer was kept, which a copy that lost their times makes a guess',
    'plusieurs changements, comme si le jour avait été traité deux fois ; les fichiers les plus récents l’emportent, ce qui est incertain si une copie a perdu leurs dates',
  ],
  'inserted-twice': ['an INSERT while already there', 'un INSERT alors qu’elles existaient'],
  absent: ['an UPDATE or a DELETE while not there', 'un UPDATE ou un DELETE alors qu’elles n’existaient pas'],
  'other-latest': [
    'other rows in bal_latest than the changes give; bal_latest was taken for this day, and earlier days may lack those changes',
    'd’autres lignes dans bal_latest que d’après les changements ; bal_latest fait foi pour ce jour, et ces changements peuvent manquer aux précédents',
  ],
} satisfies Record<string, Words>;

export type Contradiction = keyof typeof CONTRADICTIONS;

/** Findings about what storing days does to a store. */
export const DAYS = {
  'rows-kept': ({ rows, keys }: { rows: number; keys: readonly string[] }) => [
    `${plural(rows, 'row')} kept from before, for keys whose line could not be read, such as ${keys.map(quoted).join(', ')}.`,
    `${frenchCount(rows, 'ligne conservée', 'lignes conservées')} de la veille, pour des clés dont la ligne est illisible, comme ${keys.map(quoted).join(', ')}.`,
  ],
  'group-carried': ({
    level,
    group,
    name,
    rows,
    since,
  }: {
    level: string;
    group: string;
    name?: string;
    rows: number;
    since: string;
  }) => [
    `The dump lacks ${name === undefined ? '' : `${name}: `}${plural(rows, 'row')} of ${level} ${group}, carried since ${since}. If they are really gone, --allow-shrink-in ${typedList([group])} deletes them.`,
    `Il manque ${name ?? `${level} ${group}`} dans le fichier : ${frenchCount(rows, 'ligne reconduite', 'lignes reconduites')} depuis le ${since}. Si elles ont vraiment disparu, --allow-shrink-in ${typedList([group])} les supprime.`,
  ],
  'carried-deleted': ({ rows, groups }: { rows: number; groups: readonly string[] }) => [
    `${plural(rows, 'row')} that had been carried, deleted since: ${formatList(groups)}.`,
    `${frenchCount(rows, 'ligne reconduite, puis supprimée', 'lignes reconduites, puis supprimées')} : ${formatList(groups)}.`,
  ],
  'unknown-deletes': ({ source, keys }: { source: string; keys: number }) => [
    `${source} deletes ${plural(keys, 'key')} that the store does not have. A day may be missing.`,
    `${source} supprime ${frenchCount(keys, 'clé inconnue', 'clés inconnues')}. Il manque peut-être un jour.`,
  ],
  'profile-unused': ({ date }: { date: string }) => [
    `${date} keeps the profile that it was stored with. Pass --replace to change it.`,
    `Le ${date} garde le profil de son enregistrement. Passez --replace pour en changer.`,
  ],
  'future-day': ({ date }: { date: string }) => [
    `${date} is in the future. If that is a slip, \`balise undo\` takes it back.`,
    `Le ${date} est dans le futur. Si c’est une erreur, \`balise undo\` l’annule.`,
  ],
  'missed-day': ({ date, next }: { date: string; next: string }) => [
    `${date} goes before ${next}, which is already stored, so bal_latest does not change.`,
    `Le ${date} précède le ${next}, déjà enregistré : bal_latest ne change pas.`,
  ],
  'publishing-lags': ({ error }: { error: string }) => [
    `The commit is safe, but the public folders and the Delta tables may lag until the next write: ${error}`,
    `L’enregistrement est sûr, mais les dossiers publics et les tables Delta peuvent retarder jusqu’à la prochaine écriture : ${error}`,
  ],
  'no-store': ({ store }: { store: string }) => [
    `There is no store at ${store}. If that is a surprise, check --store.`,
    `Il n’y a pas d’archive à ${store}. Si c’est inattendu, vérifiez --store.`,
  ],
  'undated-files': ({ names }: { names: readonly string[] }) => [
    `Not read, since not a dump with a date in its name: ${names.join(', ')}.`,
    `Non lu, faute d’être un fichier de données au nom daté : ${names.join(', ')}.`,
  ],
  'day-was-pruned': () => ['not read, since that day was pruned.', 'non lu, car ce jour a été purgé.'],
  'read-as-one-day': ({ names }: { names: readonly string[] }) => [
    `read as one day: ${names.join(', ')}.`,
    `lus comme un seul jour : ${names.join(', ')}.`,
  ],
  'no-latest-table': ({ store }: { store: string }) => [
    `${store} has no bal_latest to check its changes against.`,
    `${store} n’a pas de bal_latest pour vérifier ses changements.`,
  ],
  'contradictory-changes': ({ count, examples, contradiction }: Keys & { contradiction: Contradiction }) => [
    `${plural(count, 'key')} (such as ${examples.join(', ')}) with ${CONTRADICTIONS[contradiction][0]}.`,
    `${frenchCount(count, 'clé')} (comme ${examples.join(', ')}) avec ${CONTRADICTIONS[contradiction][1]}.`,
  ],
  'further-rows-differ': ({ keys }: { keys: number }) => [
    `The further rows of ${plural(keys, 'repeated key')} differ too. To compare every row of a key, pass --duplicates keep.`,
    `Les lignes suivantes de ${frenchCount(keys, 'clé répétée', 'clés répétées')} diffèrent aussi. Pour les comparer toutes, passez --duplicates keep.`,
  ],
} satisfies Catalogue;
