import { shellWord } from '../comma-list.js';
import type { Question } from '../options/reading.js';
import { plural } from '../text.js';
import { remedyFlags, remedyWords } from './bad-rows.js';
import { frenchCount, ifThenPass, joinWords, quoted, type Words } from './words.js';

/** What a file leaves in doubt, and the evidence. Each question has only some of these facts. */
export interface DoubtFacts {
  readonly question: Exclude<Question, 'header-like-rows' | 'one-row'>;
  readonly file: string;
  /** The start of the line in doubt, and its number. For a footer of several rows, `lastText` is its last. */
  readonly text?: string;
  readonly line?: number;
  readonly lastText?: string;
  /** How many such lines or files there are. */
  readonly count?: number;
  /** The value of the flag that gives the other reading. */
  readonly value?: string;
  readonly paths?: readonly string[];
}

/** What was seen, what to do if the file is misread, and what holds if it is not. */
type DoubtWords = readonly [seen: Words, remedy: Words, otherwise: Words];

const A_ROW: Words = ['it is a row', 'c’est une ligne de données'];
const NO_ROW: Words = ['it is none', 'ce n’en est pas une'];
const IN_VALUES: Words = ['they are part of the values', 'cela fait partie des valeurs'];

function lowerOrForget(flag: string): Words {
  return [
    `If it is a row, lower --${flag}, or forget it with --no-${flag}.`,
    `Si c’est une ligne de données, baissez --${flag}, ou oubliez-le avec --no-${flag}.`,
  ];
}

function partsOf({
  question,
  file,
  text = '',
  line = 0,
  lastText,
  count = 0,
  value = '',
  paths = [],
}: DoubtFacts): DoubtWords {
  const shown = quoted(text);
  const [suchAs, comme] = [`such as line ${line}: ${shown}`, `comme la ligne ${line} : ${shown}`];
  const wholeRow = (english: string, french: string): Words => [
    `${english} a line of ${file} that would make a whole row: ${shown}.`,
    `${french} une ligne de ${file} qui ferait une ligne de données complète : ${shown}.`,
  ];
  const has = (noun: string, english: string, french: string): Words => [
    `${file} has ${plural(count, noun)} ${english}, ${suchAs}.`,
    `${file} a ${frenchCount(count, 'ligne')} ${french}, ${comme}.`,
  ];
  switch (question) {
    case 'header':
      return [
        [
          `The header of ${file} looks like a row: ${shown}.`,
          `L’en-tête de ${file} ressemble à des données : ${shown}.`,
        ],
        [
          'If the file has no header, name its columns with --columns A,B,….',
          'S’il n’a pas d’en-tête, nommez ses colonnes avec --columns A,B,….',
        ],
        ['that is its header', 'c’est bien son en-tête'],
      ];
    case 'first-row':
      return [
        [
          `The first row of ${file} looks like a header: ${shown}.`,
          `La première ligne de ${file} ressemble à un en-tête : ${shown}.`,
        ],
        [
          `If it is one, pass --skip ${value}, or --no-columns to take its names.`,
          `Si c’en est un, passez --skip ${value}, ou --no-columns pour en prendre les noms.`,
        ],
        A_ROW,
      ];
    case 'skipped-lines':
      return value === ''
        ? [wholeRow('--skip passes over', '--skip saute'), lowerOrForget('skip'), NO_ROW]
        : [
            wholeRow('Above the header is', 'L’en-tête suit'),
            ifThenPass(...A_ROW, `--columns ${shellWord(value)}`),
            NO_ROW,
          ];
    case 'skipped-footer':
    case 'row-like-footer':
      return [wholeRow('--skip-footer passes over', '--skip-footer saute'), lowerOrForget('skip-footer'), NO_ROW];
    case 'column-order':
      return [
        [
          `--skip passes over a header of ${file} that has the names of --columns in another order: ${shown}.`,
          `--skip saute un en-tête de ${file} qui a les noms de --columns dans un autre ordre : ${shown}.`,
        ],
        [
          'If that header is right, give --columns in its order, or take its names with --no-columns and a lower --skip.',
          'Si cet en-tête est juste, donnez --columns dans son ordre, ou passez --no-columns et baissez --skip.',
        ],
        ['--columns is right', '--columns est juste'],
      ];
    case 'single-quotes':
      return [
        [`Cells of ${file} stand in single quotes.`, `Des cellules de ${file} sont entre apostrophes.`],
        ifThenPass('those are only quoting', 'elles ne font que délimiter', `--quote "'"`),
        IN_VALUES,
      ];
    case 'padding':
      return [
        [`Cells of ${file} have spaces around them.`, `Des cellules de ${file} sont entourées d’espaces.`],
        ifThenPass('those are only padding', 'ce n’est que du remplissage', '--trim'),
        IN_VALUES,
      ];
    case 'last-row':
      return lastText === undefined
        ? [
            [
              `The last row of ${file}, on line ${line}, looks like a footer: ${shown}.`,
              `La ligne ${line}, dernière de ${file}, ressemble à un pied de page : ${shown}.`,
            ],
            ifThenPass('it is one', 'c’en est un', `--skip-footer ${value}`),
            A_ROW,
          ]
        : [
            [
              `The last rows of ${file}, from line ${line}, look like a footer: ${shown} to ${quoted(lastText)}.`,
              `Dès la ligne ${line}, la fin de ${file} ressemble à un pied de page : de ${shown} à ${quoted(lastText)}.`,
            ],
            ifThenPass('they are one', 'c’en est un', `--skip-footer ${value}`),
            ['they are rows', 'ce sont des données'],
          ];
    case 'short-last-row':
      return [
        [
          `The last row of ${file}, on line ${line}, is short and has no line break, so the file may be cut: ${shown}.`,
          `La ligne ${line}, dernière de ${file}, est courte et sans fin de ligne : le fichier est peut-être tronqué (${shown}).`,
        ],
        ['If it is, fetch the file again.', 'Dans ce cas, téléchargez-le de nouveau.'],
        ['the row is whole', 'la ligne est complète'],
      ];
    case 'marked-rows':
      return [
        has('row', 'written like a comment', 'en forme de commentaire'),
        remedyWords({ option: 'comment', value }),
        ['they are rows', 'ce sont des données'],
      ];
    case 'skipped-comments':
      return [
        [
          `--comment passes over ${plural(count, 'line')} of ${file} that would make a whole row, ${suchAs}.`,
          `--comment saute ${frenchCount(count, 'ligne')} de ${file} en forme de données, ${comme}.`,
        ],
        [
          'If those are rows, give --comment a longer prefix, or forget it with --no-comment.',
          'Si ce sont des données, allongez le préfixe de --comment, ou oubliez-le avec --no-comment.',
        ],
        ['they are comments', 'ce sont des commentaires'],
      ];
    case 'repeated-header':
      return [
        has('line', 'that could be a row or the header again', 'de données ou d’en-tête répété'),
        ifThenPass('such a line is a row', 'ce sont des données', '--as-is header-like-rows'),
        ['it is the header of a joined file', 'c’est l’en-tête d’un fichier accolé'],
      ];
    case 'second-header':
      return [
        has('row', 'written like a second header', 'en forme de second en-tête'),
        [
          'If files were joined there, give them as separate sources.',
          'Si des fichiers y ont été accolés, donnez-les séparément.',
        ],
        A_ROW,
      ];
    case 'line-breaks':
      return [
        has(
          'quoted cell',
          'whose lines each look like a row',
          'dont une cellule semble contenir plusieurs lignes de données',
        ),
        ifThenPass(
          'quotes are plain text in this file, and have joined those rows',
          'les guillemets ne sont que du texte',
          '--quote none',
        ),
        ['the line breaks are part of the cell', 'les sauts de ligne font partie de la cellule'],
      ];
    case 'files':
      return [
        [
          `${file} holds ${plural(count, 'file')} that would not be read, and may be part of the dump: ${paths.join(', ')}.`,
          `${file} contient ${frenchCount(count, 'fichier non lu', 'fichiers non lus')}, peut-être de la même table : ${paths.join(', ')}.`,
        ],
        [
          'If so, name all of the dump’s files as sources, each in a form that Balise reads.',
          'Dans ce cas, nommez chaque fichier comme source, sous une forme que Balise lit.',
        ],
        ['they are no part of it', 'ce n’est pas le cas'],
      ];
  }
}

/** What was seen, and how to answer either way. */
export function doubtWords(facts: DoubtFacts): readonly [seen: Words, advice: Words] {
  const [seen, remedy, otherwise] = partsOf(facts);
  return [seen, joinWords(remedy, ifThenPass(...otherwise, `--as-is ${facts.question}`))];
}

/** The answer that sure evidence points to: the option that mends the reading, where there is just one. */
export function doubtFlags({ question, value = '' }: DoubtFacts): string {
  const mending: Partial<Record<Question, string>> = {
    'first-row': `--skip ${value}`,
    'last-row': `--skip-footer ${value}`,
    'marked-rows': remedyFlags({ option: 'comment', value }),
    'line-breaks': remedyFlags({ option: 'quote', value: 'none' }),
    'single-quotes': remedyFlags({ option: 'quote', value: "'" }),
    padding: remedyFlags({ option: 'trim' }),
  };
  return mending[question] ?? `--as-is ${question}`;
}
