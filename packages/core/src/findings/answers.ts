import { formatList } from '../comma-list.js';
import { plural } from '../text.js';
import { frenchCount, ifAny, type Catalogue, type Place } from './words.js';

type Groups = readonly (readonly [level: string, values: readonly string[]])[];

/** As in `shop Brest or Lyon`. */
export function describeSelection(selection: Groups, [or, and] = ['or', 'and']): string {
  return selection
    .map(([level, values]) => `${level} ${values.map((value) => formatList([value])).join(` ${or} `)}`)
    .join(` ${and} `);
}

export interface MisfitFacts {
  column: string;
  type: string;
  values: number;
  example: string;
}

/** Findings of the commands that read a store. */
export const ANSWERS = {
  'empty-selection': ({ selection }: { selection: Groups }) => [
    `No row is in ${describeSelection(selection)}.`,
    `Aucune ligne pour ${describeSelection(selection, ['ou', 'et'])}.`,
  ],
  'unknown-group': ({ level, value, date }: Place & { date: string }) => [
    `No row is in ${level} ${formatList([value])} on the last day, ${date}.`,
    `Aucune ligne pour ${level} ${formatList([value])} au dernier jour, le ${date}.`,
  ],
  misfits: ({ column, type, values, example }: MisfitFacts) => [
    `${plural(values, 'value')} of ${formatList([column])} did not fit the type ${type} and became null, such as ${JSON.stringify(example)}. The store keeps the text.`,
    `${formatList([column])} : ${frenchCount(values, 'valeur remplacée', 'valeurs remplacées')} par null, faute de convenir au type ${type}, comme ${JSON.stringify(example)}. L’archive garde le texte.`,
  ],
  'no-types': () => [
    'No column has a type, so all stay text. Name them in the `types` of a profile.',
    'Aucune colonne n’a de type : toutes restent du texte. Indiquez-les dans les `types` d’un profil.',
  ],
  'no-geometry': ({ rows }: { rows: number }) => [
    `${plural(rows, 'row')} had no longitude and latitude in degrees, and got a null geometry.`,
    `Géométrie nulle pour ${frenchCount(rows, 'ligne')} sans longitude ni latitude en degrés.`,
  ],
  'across-keys': ({ dates, pairedBy, uncompared }: Record<'dates' | 'pairedBy' | 'uncompared', readonly string[]>) => [
    `The key changed on ${dates.join(' and ')}, and rows are paired across that by ${pairedBy.join(', else ')}.${ifAny(uncompared, ` Only one of the two days has ${formatList(uncompared)}, so differences there do not count.`)}`,
    `La clé a changé le ${dates.join(' et le ')} : les lignes sont appariées par ${pairedBy.join(', sinon ')}.${ifAny(uncompared, ` Un seul des deux jours a ${formatList(uncompared)} : ces différences ne comptent pas.`)}`,
  ],
  'unknown-keys': ({ list, count, example, date }: { list: string; count: number; example: string; date: string }) => [
    `${list} has ${plural(count, 'key')} that no day up to ${date} had, such as ${JSON.stringify(example)}. Each is watched in case it comes.`,
    `${list} a ${frenchCount(count, 'clé inconnue', 'clés inconnues')} jusqu’au ${date}, comme ${JSON.stringify(example)}. Leur arrivée sera signalée.`,
  ],
  'keys-changed-hands': ({ count, example, date }: { count: number; example: string; date: string }) => [
    `${plural(count, 'key')} of the list passed to another row, such as ${JSON.stringify(example)}. Each was taken for its holder at the start. If the list was matched on ${date} or later, pass --keys-date with that day.`,
    `La liste a ${frenchCount(count, 'clé passée', 'clés passées')} à une autre ligne, comme ${JSON.stringify(example)}. Chacune désigne ici sa ligne du début. Si la liste date du ${date} ou d’après, passez --keys-date avec ce jour.`,
  ],
  'answer-cut': ({ rows }: { rows: number }) => [
    `Only the first ${rows} rows are given. Narrow the query, raise --max-rows, or write them all with --out.`,
    `La réponse s’arrête à ${frenchCount(rows, 'ligne')}. Restreignez la requête, augmentez --max-rows, ou écrivez tout avec --out.`,
  ],
} satisfies Catalogue;
