import { shellWord } from '../comma-list.js';
import { plural } from '../text.js';
import { faultWords, remedyWords, type Fault, type Remedy } from './bad-rows.js';
import { doubtWords, type DoubtFacts } from './doubts.js';
import { frenchCount, joinWords, quoted, type Catalogue, type Words } from './words.js';

export interface AtLine {
  file: string;
  line: number;
}

/** Findings about how files were found and read. */
export const READING = {
  doubt: (facts: DoubtFacts) => joinWords(...doubtWords(facts)),
  'more-files': ({ count }: { count: number }) => [
    `And ${count} more such warnings, about the other files.`,
    `Et ${count} autres alertes semblables, sur les autres fichiers.`,
  ],
  'files-not-read': ({ paths }: { paths: readonly string[] }) => [
    `Not read, since not named like the dump’s files: ${paths.join(', ')}.`,
    `Non lu, faute d’un nom de fichier de données : ${paths.join(', ')}.`,
  ],
  'rows-found': ({ path }: { path: string }) => [
    `The rows are taken from the list at ${path}, today and from now on. --rows names another.`,
    `Les lignes sont prises dans la liste ${path}, aujourd’hui et désormais. --rows en désigne une autre.`,
  ],
  'objects-not-read': ({ url, count }: { url: string; count: number }) => [
    `Not read, since not data files directly under ${url}: ${plural(count, 'object')}.`,
    `Non lu, faute d’être un fichier de données placé sous ${url} : ${frenchCount(count, 'objet')}.`,
  ],
  'fetched-by-master': ({ count, error }: { count: number; error: string }) => [
    `The master fetched ${plural(count, 'file')} that workers could not: ${error}`,
    `Le maître a téléchargé ${frenchCount(count, 'fichier')} à la place des workers : ${error}`,
  ],
  'guessed-encoding': ({
    file,
    encoding,
    examples,
  }: {
    file: string;
    encoding: string;
    examples: readonly string[];
  }) => {
    const [name, cells] = [encoding.replace(/^w/, 'W'), examples.map(quoted).join(', ')];
    return [
      `${file} is not UTF-8, and was read as ${name}, which gives ${cells}. If that is right, pass --encoding ${encoding} to confirm it. If not, name another encoding.`,
      `${file} n’est pas en UTF-8, et a été lu en ${name}, ce qui donne ${cells}. Si c’est juste, confirmez avec --encoding ${encoding}. Sinon, nommez un autre encodage.`,
    ];
  },
  'old-value-rules': ({ file }: { file: string }) => [
    `${file} has values that --value-rules 1 rounds, or whose members it leaves in their order. To store every digit, in any order, pass --value-rules 2: such values are then updated, once.`,
    `${file} a des valeurs que --value-rules 1 arrondit, ou dont il garde l’ordre des membres. Pour conserver chaque chiffre, sans égard à l’ordre, passez --value-rules 2 : ces valeurs seront mises à jour, une fois.`,
  ],
  'cut-file': ({ file, line }: AtLine) => [
    `${file} stops in the middle of a record, on line ${line}.`,
    `${file} s’arrête au milieu d’un enregistrement, à la ligne ${line}.`,
  ],
  'rows-set-aside': ({ rows, file, line, fault, remedy }: AtLine & { rows: number; fault: Fault; remedy?: Remedy }) => {
    const [english, french] = faultWords(fault);
    const seen: Words = [
      `${plural(rows, 'row')} set aside: line ${line} of ${file} has ${english}.`,
      `${frenchCount(rows, 'ligne écartée', 'lignes écartées')} : la ligne ${line} de ${file} a ${french}.`,
    ];
    return remedy ? joinWords(seen, remedyWords(remedy)) : seen;
  },
  'rows-left-out': ({ file, rows, fault }: { file: string; rows: number; fault: Fault }) => [
    `${file} has ${plural(rows, 'row')} left out, as unreadable: ${faultWords(fault)[0]}.`,
    `${file} a ${frenchCount(rows, 'ligne illisible', 'lignes illisibles')}, avec ${faultWords(fault)[1]}.`,
  ],
  'multiline-records': ({ count }: { count: number }) => [
    `${plural(count, 'record')} with a line break inside a quoted field. If that is a surprise, two stray quotes may have joined rows: --quote none reads quotes as text.`,
    `${frenchCount(count, 'enregistrement')} avec un saut de ligne entre guillemets. Si c’est inattendu, deux guillemets isolés ont pu joindre des lignes : --quote none les lit comme du texte.`,
  ],
  'format-unused': () => [
    'With --out, the file’s name decides its format, not --format.',
    'Avec --out, le nom du fichier décide du format, et non --format.',
  ],
  'flags-of-attachment': ({ name, source }: { name: string; source: string }) => [
    `For an attached file, flags follow its name: --attach ${shellWord(`${name}=${source} --FLAG VALUE`)}.`,
    `Pour un fichier joint, les options suivent son nom : --attach ${shellWord(`${name}=${source} --OPTION VALEUR`)}.`,
  ],
  'flags-of-list': ({ source }: { source: string }) => [
    `For a list of keys, flags follow its name: ${shellWord(`${source} --FLAG VALUE`)}.`,
    `Pour une liste de clés, les options suivent son nom : ${shellWord(`${source} --OPTION VALEUR`)}.`,
  ],
} satisfies Catalogue;

/** Whether a finding says that other reading options may be the right ones. */
export function advisesReading(finding: { readonly code: string; readonly remedy?: unknown }): boolean {
  return ['doubt', 'guessed-encoding'].includes(finding.code) || finding.remedy !== undefined;
}
