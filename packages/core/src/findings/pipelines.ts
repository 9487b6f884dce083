import { formatList } from '../comma-list.js';
import type { Counts } from '../counts.js';
import { plural } from '../text.js';
import { frenchCount, quoted, type Catalogue, type Words } from './words.js';

/** Rows that a job reads: one of its tables by name, or what a path holds, perhaps for one date only. */
export type InputName = { table: string } | { path: string; date?: string };

function nameOf(input: InputName): Words {
  if ('table' in input) return [`The table ${input.table}`, `La table ${input.table}`];
  const { path, date } = input;
  return date === undefined ? [path, path] : [`${path}, on ${date},`, `${path}, le ${date},`];
}

export interface Cell {
  file: string;
  column: string;
}

export interface Share {
  table: string;
  count: number;
  rows: number;
}

const listed = (counts: Counts): string => counts.map(([name, count]) => `${name} (${count})`).join(', ');

/** Findings of the jobs of `run`. The reasons in `faults` are the keys of a result's `dropped`. */
export const PIPELINES = {
  'input-empty': (input: InputName) => [`${nameOf(input)[0]} has no row.`, `${nameOf(input)[1]} n’a aucune ligne.`],
  'input-faulty': ({ rows, valid, faults, ...input }: InputName & { rows: number; valid: number; faults: Counts }) => [
    `${nameOf(input)[0]} has ${valid === 0 ? 'no valid row' : `${plural(rows, 'row')}, and most are left out`}: ${listed(faults)}.`,
    `${nameOf(input)[1]} a ${frenchCount(rows, 'ligne')}, dont ${frenchCount(valid, 'valide')} : ${listed(faults)}.`,
  ],
  'input-lacks-columns': ({ file, columns }: { file: string; columns: readonly string[] }) => [
    `${file} lacks the columns ${columns.join(', ')}.`,
    `Il manque à ${file} les colonnes ${columns.join(', ')}.`,
  ],
  'tables-not-read': ({ path, examples }: { path: string; examples: readonly string[] }) => [
    `${path} holds files that cannot be read: ${examples.join(', ')}.`,
    `${path} contient des fichiers illisibles : ${examples.join(', ')}.`,
  ],
  'files-passed-over': ({ path, count, examples }: { path: string; count: number; examples: readonly string[] }) => [
    `${plural(count, 'file')} of ${path} passed over: ${examples.join(', ')}.`,
    `${frenchCount(count, 'fichier ignoré', 'fichiers ignorés')} dans ${path} : ${examples.join(', ')}.`,
  ],
  'table-twice': ({ file }: { file: string }) => [
    `${file} is there in another form too, so its rows may count twice.`,
    `${file} existe aussi sous une autre forme : ses lignes peuvent compter double.`,
  ],
  'unreadable-rows': ({ file, rows }: { file: string; rows: number }) => [
    `${plural(rows, 'unreadable row')} of ${file} left out.`,
    `${frenchCount(rows, 'ligne illisible écartée', 'lignes illisibles écartées')} dans ${file}.`,
  ],
  'date-order-assumed': ({ file, column, example, order }: Cell & { example: string; order: string }) => [
    `${column} of ${file} holds ${quoted(example)}, which was read ${order}. If that is wrong, pass --dates.`,
    `${column}, dans ${file}, contient ${quoted(example)}, lu comme avec --dates ${order}. Si c’est faux, passez l’autre ordre.`,
  ],
  'cells-unparsed': ({ file, column, cells, example }: Cell & { cells: number; example?: string }) => [
    `${column} of ${file} has ${plural(cells, 'cell')} that could not be parsed${example === undefined ? ' in the way that was chosen' : `, such as ${quoted(example)}`}. Such cells are read as null.`,
    `${column}, dans ${file}, a ${frenchCount(cells, 'cellule illisible', 'cellules illisibles')}${example === undefined ? ' de la façon choisie' : `, comme ${quoted(example)}`}. Ces cellules sont lues comme nulles.`,
  ],
  'rows-unmatched': ({ table, count, rows, parent, example }: Share & { parent: string; example: string }) => [
    `Of ${plural(rows, 'row')} of ${table}, ${count} ${count === 1 ? 'matches' : 'match'} no ${parent}, such as ${quoted(example)}.`,
    `Sur ${frenchCount(rows, 'ligne')} de ${table}, ${count} sans correspondance dans ${parent}, comme ${quoted(example)}.`,
  ],
  'output-shrinks': ({ output, before, after }: { output: string; before: number; after: number }) => [
    `This run replaces the ${plural(before, 'row')} of ${output} with ${plural(after, 'row')}.`,
    `Cette exécution remplace les ${frenchCount(before, 'ligne')} de ${output} par ${frenchCount(after, 'ligne')}.`,
  ],
  'own-values-replaced': ({ table, columns }: { table: string; columns: readonly string[] }) => [
    `The rows of ${table} that this run replaces have values of your own, in ${formatList(columns)}.`,
    `Les lignes de ${table} que cette exécution remplace ont des valeurs à vous, dans ${formatList(columns)}.`,
  ],

  // addressbase
  'parent-cycle': ({ count, examples }: { count: number; examples: readonly number[] }) => [
    `${plural(count, 'BLPU')} in or under a cycle of parents, and so outside the hierarchy: ${examples.join(', ')}.`,
    `${frenchCount(count, 'BLPU', 'BLPU')} dans ou sous un cycle de parents, donc hors de la hiérarchie : ${examples.join(', ')}.`,
  ],
  'records-of-other-table': ({ table, count, rows, other }: Share & { other: string }) => [
    `The table ${table} has a record of ${other} in ${count} of its ${rows} rows.`,
    `La table ${table} a un enregistrement de ${other} dans ${count} de ses ${rows} lignes.`,
  ],
  'longitude-first': ({ table, count, rows }: Share) => [
    `The table ${table} has longitude before latitude in ${count} of its ${rows} rows.`,
    `La table ${table} a la longitude avant la latitude dans ${count} de ses ${rows} lignes.`,
  ],
  'not-integers': ({ cells }: { cells: Counts }) => [
    `Cells that could not be parsed, and are null: ${listed(cells)}.`,
    `Cellules illisibles, donc nulles : ${listed(cells)}.`,
  ],

  // contracts
  'settings-unused': ({ path, names }: { path: string; names: readonly string[] }) => [
    `${path} has settings that are not used: ${names.join(', ')}.`,
    `${path} a des réglages inutilisés : ${names.join(', ')}.`,
  ],
  'sections-unread': ({ path, names }: { path: string; names: readonly string[] }) => [
    `${path} has sections that are never read: ${names.join(', ')}.`,
    `${path} a des sections jamais lues : ${names.join(', ')}.`,
  ],
  'rows-lack-value': ({ table, rows, column }: { table: string; rows: number; column: string }) => [
    `${plural(rows, 'row')} of ${table} left out, with no ${column}.`,
    `${frenchCount(rows, 'ligne écartée', 'lignes écartées')} dans ${table}, faute de ${column}.`,
  ],
  'all-filtered-out': ({ table, filter }: { table: string; filter: string }) => [
    `No row of ${table} passes ${filter}.`,
    `Aucune ligne de ${table} ne passe ${filter}.`,
  ],

  // dvf
  'boundaries-chosen': ({ path, level, file }: { path: string; level: string; file: string }) => [
    `${path} has several files of ${level}: ${file} was read.`,
    `${path} a plusieurs fichiers de ${level} : ${file} a été lu.`,
  ],
  'areas-without-region': ({ count, example }: { count: number; example: string }) => [
    `${plural(count, 'commune')} in no region of the boundaries, such as ${example}.`,
    `${frenchCount(count, 'commune')} hors de toute région des contours, comme ${example}.`,
  ],
  'no-boundaries': () => [
    'No statistics: there are no tables cities, departments and regions. --boundaries fills them.',
    'Pas de statistiques : les tables cities, departments et regions manquent. --boundaries les remplit.',
  ],
  'sales-unplaced': ({ count }: { count: number }) => [
    `${plural(count, 'sale')} in no known commune, and so in no statistic.`,
    `${frenchCount(count, 'vente')} sans commune connue, donc hors des statistiques.`,
  ],
  'points-outside': ({ count }: { count: number }) => [
    `${plural(count, 'point')} outside the polygon of their own commune.`,
    `${frenchCount(count, 'point')} hors du contour de leur commune.`,
  ],
  'main-column-blank': ({ path, column }: { path: string; column: string }) => [
    `No row of ${path} has ${column}.`,
    `Aucune ligne de ${path} n’a de ${column}.`,
  ],
  'labels-blank': ({ columns }: { columns: readonly string[] }) => [
    `No row has ${columns.join(', ')}: null in the table properties.`,
    `Aucune ligne n’a de ${columns.join(', ')} : valeur nulle dans la table properties.`,
  ],
  'surfaces-unsure': ({ columns, parcels }: { columns: readonly string[]; parcels: number }) => [
    `No row has ${columns.join(', ')}, so the surfaces of ${plural(parcels, 'parcel')} may be wrong: identical rows were taken for separate buildings on one piece of land.`,
    `Faute de ${columns.join(', ')}, les surfaces de ${frenchCount(parcels, 'parcelle')} peuvent être fausses : des lignes identiques comptent comme des bâtiments distincts.`,
  ],
  'buildings-undercounted': () => [
    'The rows that were kept come from an earlier version, which counted identical buildings on a parcel as one. A run without --incremental corrects them.',
    'Les lignes conservées viennent d’une version qui confondait les bâtiments identiques d’une parcelle. Une exécution sans --incremental les corrige.',
  ],
  'slices-shrink': (facts: {
    count: number;
    examples: readonly { year: number; department: string; before: number; after: number }[];
  }) => {
    const list = (inDepartment: string, instead: string, others: string): string =>
      facts.examples
        .map(
          ({ year, department, before, after }) =>
            `${year} ${inDepartment} ${department} (${after} ${instead} ${before})`,
        )
        .join(', ') + (facts.count > facts.examples.length ? others : '');
    return [
      `The input has under half the rows that it replaces for ${list('in department', 'for', ' and others')}.`,
      `L’entrée a moins de la moitié des lignes qu’elle remplace pour ${list('dans le département', 'contre', ', entre autres')}.`,
    ];
  },
  'sale-ids-clash': ({ ids, example }: { ids: number; example: string }) => [
    `Rows that were kept have ${plural(ids, 'id')} of the input, such as ${example}, with another date or price. Each id counts as one sale. Ids change between releases, so load all of a year’s departments from the same one.`,
    `Des lignes conservées ont ${frenchCount(ids, 'identifiant')} de l’entrée, comme ${example}, avec une autre date ou un autre prix. Chacun compte pour une vente. Ils changent à chaque parution : chargez toute une année depuis la même.`,
  ],

  // taxi
  'zoned-times': ({ file, zone }: { file: string; zone: string }) => [
    `The times of ${file} have a zone, and were written as a clock shows them in ${zone}.`,
    `Les heures de ${file} ont un fuseau, et sont écrites à l’heure de ${zone}.`,
  ],
  'earlier-output-unreadable': ({ file, error }: { file: string; error: string }) => [
    `The earlier output ${file} could not be read: ${error}.`,
    `La sortie précédente ${file} est illisible : ${error}.`,
  ],
  'own-files-replaced': ({ path, examples }: { path: string; examples: readonly string[] }) => [
    `${path} is replaced whole, and holds files that this job did not write: ${examples.join(', ')}.`,
    `${path} est remplacé en entier, et contient des fichiers d’une autre origine : ${examples.join(', ')}.`,
  ],
} satisfies Catalogue;
