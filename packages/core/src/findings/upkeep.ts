import { plural } from '../text.js';
import type { Reason } from './feeds.js';
import { frenchCount, type Catalogue } from './words.js';

/** Some damaged files: how many, and what is wrong with the first. */
export interface DamagedFiles {
  files: number;
  fault: string;
}

const others = (files: number): string => (files > 1 ? ` In all, ${plural(files, 'file')} are damaged.` : '');

/** Findings about damage, and those of `verify`, `repair`, `undo` and `prune`. */
export const UPKEEP = {
  'damage-avoided': ({ files, fault }: DamagedFiles) => [
    `${fault}${others(files)} Sound files were read instead. Run \`balise repair\`.`,
    `${frenchCount(files, 'fichier abîmé a été évité', 'fichiers abîmés ont été évités')}. Lancez \`balise repair\`. ${fault}`,
  ],
  'damage-repaired': ({ files, fault }: DamagedFiles) => [
    `${fault}${others(files)} That has been repaired from sound files.`,
    `${frenchCount(files, 'fichier abîmé a été refait', 'fichiers abîmés ont été refaits')} à partir de fichiers sains. ${fault}`,
  ],
  'damage-not-copied': ({ files, fault }: DamagedFiles) => [
    `${fault}${others(files)} All that is sound was copied. Run \`balise repair\`, then sync again.`,
    `${frenchCount(files, 'fichier abîmé n’a pas été copié', 'fichiers abîmés n’ont pas été copiés')}. Lancez \`balise repair\`, puis synchronisez de nouveau. ${fault}`,
  ],
  'repair-failed': ({ failure }: { failure: Reason }) => [
    `The damage could not be repaired this time: ${failure.message}`,
    `Les dégâts n’ont pas pu être réparés cette fois : ${failure.message}`,
  ],
  'descriptor-lost': ({ date }: { date: string }) => [
    `The descriptor of ${date} was lost. Its rows and changes are whole, but not its warnings nor any lines that it set aside. A backup or its dump brings those back.`,
    `Le descripteur du ${date} a été perdu. Ses lignes et ses changements sont intacts, mais pas ses avertissements ni ses lignes écartées. Une sauvegarde ou son fichier les rétablit.`,
  ],
  repaired: ({ what }: { what: string }) => [`Repaired: ${what}`, `Réparé : ${what}`],
  lost: ({ what }: { what: string }) => [`Lost: ${what}`, `Perdu : ${what}`],
  'dump-only-in-backup': ({ date, backup }: { date: string; backup: string }) => [
    `The store has lost a held dump of ${date}. \`balise repair --from ${backup}\` brings it back.`,
    `L’archive a perdu un fichier retenu du ${date}. \`balise repair --from ${backup}\` le rétablit.`,
  ],
  'days-lost': ({ dates }: { dates: readonly string[] }) => {
    const [first, last] = [dates[0], dates[dates.length - 1]];
    return [
      `${dates.length === 1 ? `${first} is` : `${dates.length} days from ${first} to ${last} are`} lost. What changed then is shown on the next day that can be read.`,
      `${dates.length === 1 ? `Le ${first} est perdu` : `${dates.length} jours sont perdus, du ${first} au ${last}`}. Ce qui a changé alors figure au premier jour lisible qui suit.`,
    ];
  },
  'follows-lost-day': ({ date }: { date: string }) => [
    `The day before ${date} is lost, so every row of ${date} counts as an insert. Once that day is back, \`balise repair\` measures the changes.`,
    `Le jour qui précède le ${date} est perdu : chaque ligne compte donc comme un ajout. Une fois ce jour rétabli, \`balise repair\` mesure les changements.`,
  ],
  'not-the-lost-rows': ({ date }: { date: string }) => [
    `These are not the rows that ${date} had before it was lost. If that is a surprise, check the file and the options.`,
    `Ce ne sont pas les lignes qu’avait le ${date} avant sa perte. Si c’est inattendu, vérifiez le fichier et les options.`,
  ],
  'is-backup': ({ store }: { store: string }) => [
    `${store} is a backup, so nothing is derived in it. Repair its store, sync, then run \`balise repair --store ${store} --from STORE\`. If the store is gone, \`balise restore\` derives what it can.`,
    `${store} est une sauvegarde : rien n’y est recalculé. Réparez son archive, synchronisez, puis lancez \`balise repair --store ${store} --from ARCHIVE\`. Si l’archive a disparu, \`balise restore\` recalcule ce qu’il peut.`,
  ],
  'lines-lost': ({ date, failure }: { date: string; failure: Reason }) => [
    `Lines or keys that ${date} set aside are lost, and none of its rows: ${failure.message}`,
    `Des lignes ou des clés écartées le ${date} sont perdues, mais aucune ligne de sa table : ${failure.message}`,
  ],
  'entry-lost': ({ failure }: { failure: Reason }) => [
    `${failure.message} No stored day needs it, but later entries no longer vouch for those before it.`,
    `Une entrée du journal est perdue. Aucun jour n’en dépend, mais les suivantes ne garantissent plus les précédentes : ${failure.message}`,
  ],
  'kept-before-lost-day': ({ date }: { date: string }) => [
    `${date} is lost, so the days are kept from the last one before it that can be read.`,
    `Le ${date} est perdu : les jours sont donc conservés depuis le dernier jour lisible qui le précède.`,
  ],
  'sweep-failed': ({ error }: { error: string }) => [
    `The commit is safe, but files that the store no longer needs could not be deleted: ${error}`,
    `L’enregistrement est sûr, mais des fichiers devenus inutiles n’ont pas pu être supprimés : ${error}`,
  ],
  'harmless-damage': ({ date, failure }: { date: string; failure: Reason }) => [
    `${failure.message} Its day has since been replaced, undone or repaired, so nothing needs it.`,
    `Un fichier abîmé ne sert plus, car le ${date} a depuis été remplacé, annulé ou réparé : ${failure.message}`,
  ],
  'folders-behind': () => [
    'The public folders and the Delta tables are behind the last commit. The next write, or `balise repair`, brings them up to date.',
    'Les dossiers publics et les tables Delta sont en retard. La prochaine écriture, ou `balise repair`, les met à jour.',
  ],
} satisfies Catalogue;
