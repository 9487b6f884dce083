import { flagWith, formatList } from '../comma-list.js';
import { plural } from '../text.js';
import { frenchCount, ifAny, joinWords, quoted, type Catalogue, type Place, type Words } from './words.js';

/** The rows that a group loses, or with no place, the whole table. */
export interface LossFacts {
  readonly place?: Place;
  readonly had: number;
  readonly lost: number;
}

/** The largest losses, and how many others there are. */
export interface Losses {
  readonly losses: readonly LossFacts[];
  readonly more: number;
}

/** A key that shows a sign, and for an update, its values before and after. */
export interface Example {
  readonly key: string;
  readonly values?: readonly [before: string, after: string];
}

export interface Share {
  count: number;
  of: number;
  examples: readonly Example[];
}

function lossWords({ losses, more }: Losses, english: string, french: string): Words {
  const each = losses.map(({ place, had, lost }): Words => {
    const [name, share] = [place && `${place.level} ${place.value}`.trim(), Math.round((100 * lost) / had)];
    return [
      `${name ?? 'the table'} loses ${plural(lost, 'row')} (${share}%)`,
      `${name ?? 'la table'} perd ${frenchCount(lost, 'ligne')} (${share} %)`,
    ];
  });
  if (more > 0)
    each.push([
      `and so do ${plural(more, 'more place')}`,
      `de même que ${frenchCount(more, 'autre lieu', 'autres lieux')}`,
    ]);
  return [
    `${english}: ${each.map(([loss]) => loss).join(', ')}.`,
    `${french} : ${each.map(([, loss]) => loss).join(', ')}.`,
  ];
}

function percent({ count, of }: Share): number {
  return Math.min(100, Number(((100 * count) / of).toPrecision(2)));
}

function listed(examples: readonly Example[], opening: string, to: string): string {
  const texts = examples.map(({ key, values }) => quoted(key) + (values ? ` (${values.map(quoted).join(to)})` : ''));
  return ifAny(texts, `, ${opening} ${texts.join(', ')}`);
}

const suchAs = (examples: readonly Example[]): string => listed(examples, 'such as', ' to ');
const comme = (examples: readonly Example[]): string => listed(examples, 'comme', ' devient ');

export interface Respelt {
  count: number;
  example: readonly string[];
}

/** Findings of the guard. */
export const GUARD = {
  'no-rows': ({ source }: { source: string }) => [`${source} has no rows.`, `${source} n’a aucune ligne.`],
  shrink: (facts: Losses & { source: string }) =>
    lossWords(facts, `${facts.source} looks incomplete`, `${facts.source} semble incomplet`),
  'local-loss': (facts: Losses) => lossWords(facts, 'Large local loss', 'Forte perte locale'),
  'unknown-ignored': ({ columns }: { columns: readonly string[] }) => [
    `--ignore names no column of the file: ${formatList(columns)}.`,
    `--ignore ne désigne aucune colonne du fichier : ${formatList(columns)}.`,
  ],
  'rejects-listed': () => [
    '`balise rejects` lists the rows that were set aside.',
    '`balise rejects` donne les lignes écartées.',
  ],
  'new-columns': ({ columns }: { columns: readonly string[] }) => [
    `New columns: ${formatList(columns)}.`,
    `Nouvelles colonnes : ${formatList(columns)}.`,
  ],
  'columns-gone': ({ columns }: { columns: readonly string[] }) => [
    `Columns gone, and counted as empty from now on: ${formatList(columns)}.`,
    `Colonnes disparues, comptées désormais comme vides : ${formatList(columns)}.`,
  ],
  'columns-renamed': ({
    columns,
    rename,
  }: {
    columns: readonly { was: string; is: string }[];
    rename: readonly string[];
  }) => [
    `${columns.map(({ was, is }) => `${was} is gone, and ${is} has come with its values`).join('; ')}. That changes every row, unless the day is stored, or corrected with --replace, under ${flagWith('rename', rename)}.`,
    `${columns.map(({ was, is }) => `${was} a disparu, et ${is} arrive avec ses valeurs`).join(' ; ')}. Chaque ligne change, sauf si le jour est enregistré, ou corrigé par --replace, avec ${flagWith('rename', rename)}.`,
  ],
  'standard-renames': ({ rename }: { rename: readonly string[] }) => [
    `The header is that of another version of the standard, so the store keeps its names by ${flagWith('rename', rename)}.`,
    `L’en-tête suit une autre version de la norme : l’archive garde ses noms grâce à ${flagWith('rename', rename)}.`,
  ],
  'new-duplicates-rule': ({ rule, was }: { rule: string; was: string }) => [
    `--duplicates is ${rule} from now on; it was ${was}.`,
    `--duplicates vaut désormais ${rule}, et non plus ${was}.`,
  ],
  'new-key': ({ key }: { key: readonly string[] }) => [
    `The key is ${formatList(key, ',')} from now on: every row is deleted under the old key and inserted under the new.`,
    `La clé est désormais ${formatList(key, ',')} : chaque ligne est supprimée sous l’ancienne et ajoutée sous la nouvelle.`,
  ],
  'same-content': () => [
    'The content is the same as the day before. The publisher may not have updated the file.',
    'Le contenu est celui de la veille. Le fichier n’a peut-être pas été mis à jour.',
  ],
  'older-content': ({ date }: { date: string }) => [
    `The content is the same as on ${date}, an older day. The publisher may have served a stale file.`,
    `Le contenu est celui d’un jour plus ancien, le ${date}. Le fichier publié est peut-être périmé.`,
  ],
  'column-empties': (facts: Share & { column: string }) => [
    `The column ${facts.column} empties: it loses ${plural(facts.count, 'value')} (${percent(facts)}%)${suchAs(facts.examples)}.`,
    `La colonne ${facts.column} se vide : elle perd ${frenchCount(facts.count, 'valeur')} (${percent(facts)} %)${comme(facts.examples)}.`,
  ],
  'many-changes': (facts: Share & { column: string }) => [
    `${plural(facts.count, 'row')} change at once (${percent(facts)}%), most often in the column ${facts.column}${suchAs(facts.examples)}.`,
    `${frenchCount(facts.count, 'ligne')} changent d’un coup (${percent(facts)} %), surtout dans la colonne ${facts.column}${comme(facts.examples)}.`,
  ],
  'positions-jump': (facts: Share & { metres: number; columns: readonly string[] }) => [
    `${plural(facts.count, 'position')} (${percent(facts)}%) jump by over ${plural(facts.metres, 'metre')}: ${facts.columns.join(' and ')} may be swapped or zeroed${suchAs(facts.examples)}.`,
    `${frenchCount(facts.count, 'position')} (${percent(facts)} %) sautent de plus de ${frenchCount(facts.metres, 'mètre')} : ${facts.columns.join(' et ')} sont peut-être inversées ou à zéro${comme(facts.examples)}.`,
  ],
  'keys-replaced': ({ key, left, came }: { key: readonly string[]; left: Share; came: Share }) => {
    const areMost = 2 * Math.min(left.count, came.count) > left.of;
    return [
      `${areMost ? 'Most' : 'Many'} keys left and as many came: check whether ${formatList(key, ',')} is now written another way. ${plural(left.count, 'key')} left${suchAs(left.examples)}, and ${plural(came.count, 'key')} came${suchAs(came.examples)}.`,
      `${areMost ? 'La plupart des' : 'De nombreuses'} clés ont été remplacées : vérifiez si ${formatList(key, ',')} s’écrit autrement. ${frenchCount(left.count, 'clé')} en moins${comme(left.examples)}, et ${frenchCount(came.count, 'clé')} en plus${comme(came.examples)}.`,
    ];
  },
  'values-respelt': ({ count, column, example }: Respelt & { column: string }) => [
    `${plural(count, 'value')} of the column ${column} came back respelt, such as ${example.map(quoted).join(' as ')}.`,
    `La colonne ${column} a ${frenchCount(count, 'valeur réécrite', 'valeurs réécrites')} autrement, comme ${example.map(quoted).join(' en ')}.`,
  ],
  'keys-respelt': ({
    count,
    key,
    example,
    isExact,
    haveLostDigits,
  }: Respelt & { key: readonly string[]; isExact: boolean; haveLostDigits: boolean }) =>
    joinWords(
      [
        `${isExact ? '' : 'About '}${plural(count, 'key')} (${formatList(key, ',')}) came back respelt, such as ${example.map(quoted).join(' as ')}.`,
        `${isExact ? '' : 'Environ '}${frenchCount(count, 'clé réécrite', 'clés réécrites')} autrement (${formatList(key, ',')}), comme ${example.map(quoted).join(' en ')}.`,
      ],
      haveLostDigits
        ? [
            'They have lost digits, so several keys may have become one.',
            'Des chiffres sont perdus : plusieurs clés ont pu se confondre.',
          ]
        : ['Each counts as a delete and an insert.', 'Chacune compte pour une suppression et un ajout.'],
    ),
  'profile-gives-no-groups': ({ profile, level }: { profile: string; level: string }) => [
    `The profile is ${profile}, but no column gives a ${level}, so rows have no groups. --group-by names others.`,
    `Le profil est ${profile}, mais aucune colonne ne donne de ${level} : les lignes n’ont pas de groupe. --group-by en nomme d’autres.`,
  ],
  'profile-lacks-columns': ({ field, columns }: { field: string; columns: readonly string[] }) => [
    `The file lacks ${formatList(columns)}, named by the profile’s ${field}. Pass a --profile that suits it.`,
    `Le fichier n’a pas ${formatList(columns)}, que nomme le champ ${field} du profil. Passez un --profile qui lui convienne.`,
  ],
} satisfies Catalogue;
