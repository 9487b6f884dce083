import { flagWith } from '../comma-list.js';
import { MAX_KEY_BYTES } from '../limits.js';
import { plural } from '../text.js';
import { frenchCount, ifAny, ifThenPass, quoted, type Words } from './words.js';

// Why a row is set aside, and what might have it read.

export type Fault =
  | { readonly code: 'open-quote' | 'stray-quote' | 'not-utf8' | 'empty-key' | 'long-key' }
  | { readonly code: 'not-json' | 'not-object' | 'after-object' | 'not-utf8-json' | 'half-character' }
  | { readonly code: 'few-fields' | 'many-fields'; readonly counts?: readonly [found: number, expected: number] }
  | { readonly code: 'unnamed-field'; readonly field: number }
  | { readonly code: 'repeated-member'; readonly name: string };

/** Each follows "line 3 has". */
export function faultWords(fault: Fault): Words {
  switch (fault.code) {
    case 'open-quote':
      return ['a quote that never closes', 'un guillemet jamais refermé'];
    case 'stray-quote':
      return ['a stray quote inside a quoted field', 'un guillemet isolé dans un champ entre guillemets'];
    case 'not-utf8':
      return ['bytes that are not UTF-8', 'des octets qui ne sont pas de l’UTF-8'];
    case 'not-utf8-json':
      return ['bytes that are not UTF-8, as JSON must be', 'des octets qui ne sont pas de l’UTF-8, que JSON exige'];
    case 'empty-key':
      return ['an empty key', 'une clé vide'];
    case 'long-key':
      return [`a key of over ${plural(MAX_KEY_BYTES, 'byte')}`, `une clé de plus de ${MAX_KEY_BYTES} octets`];
    case 'not-json':
      return ['text that is not valid JSON', 'du texte qui n’est pas du JSON valide'];
    case 'half-character':
      return ['an escape for half a surrogate pair', 'l’échappement d’une moitié de paire de substitution'];
    case 'not-object':
      return ['text that is not a JSON object', 'du texte qui n’est pas un objet JSON'];
    case 'after-object':
      return ['more text after its JSON object', 'du texte après son objet JSON'];
    case 'unnamed-field':
      return [
        `a value in field ${fault.field}, which has no name`,
        `une valeur dans le champ ${fault.field}, sans nom`,
      ];
    case 'repeated-member':
      return [`the key ${quoted(fault.name)} twice`, `deux fois la clé ${quoted(fault.name)}`];
    default: {
      const [english, french] = fault.code === 'few-fields' ? ['few', 'pas assez'] : ['many', 'trop'];
      const counts = fault.counts ?? [];
      return [
        `too ${english} fields${ifAny(counts, `: ${counts.join(' where the header has ')}`)}`,
        `${french} de champs${ifAny(counts, ` : ${counts.join(' là où l’en-tête en a ')}`)}`,
      ];
    }
  }
}

/** A reading option under which a bad line would be understood. */
export type Remedy =
  | { readonly option: 'encoding' | 'escape' | 'trim' | 'ragged' }
  | { readonly option: 'quote'; readonly value: 'none' | "'" }
  | { readonly option: 'comment'; readonly value: string }
  | { readonly option: 'skipFooter'; readonly value: number }
  | { readonly option: 'key'; readonly value: readonly string[] };

/** A remedy as it is typed. Undefined if it takes a value that only the user knows. */
export function remedyFlags(remedy: Remedy): string | undefined {
  switch (remedy.option) {
    case 'encoding':
      return undefined;
    case 'escape':
      return "--escape '\\'";
    case 'trim':
    case 'ragged':
      return `--${remedy.option}`;
    case 'quote':
      return remedy.value === 'none' ? '--quote none' : `--quote "'"`;
    case 'comment':
      return `--comment${remedy.value === '--' ? '=' : ' '}'${remedy.value}'`;
    case 'skipFooter':
      return `--skip-footer ${remedy.value}`;
    case 'key':
      return `--rekey ${flagWith('key', remedy.value)}`;
  }
}

export function remedyWords(remedy: Remedy): Words {
  const flags = remedyFlags(remedy) ?? '';
  switch (remedy.option) {
    case 'encoding':
      return [
        'The file mixes UTF-8 with another encoding. If most of it is in that one, name it with --encoding.',
        'Le fichier mêle l’UTF-8 à un autre encodage. Si celui-ci domine, nommez-le avec --encoding.',
      ];
    case 'escape':
      return ifThenPass(
        'a backslash escapes quotes and delimiters in this file',
        'la barre oblique inverse échappe guillemets et séparateurs',
        flags,
      );
    case 'trim':
      return ifThenPass('spaces stand around its quotes', 'des espaces entourent les guillemets', flags);
    case 'ragged':
      return ifThenPass(
        'its rows may lack their last cells, or end in extra empty ones',
        'les dernières cellules peuvent manquer, ou être vides et en trop',
        flags,
      );
    case 'quote':
      return remedy.value === 'none'
        ? ifThenPass(
            'no cell of this file is quoted, and quotes are plain text',
            'les guillemets ne sont que du texte',
            flags,
          )
        : ifThenPass('its cells stand in single quotes', 'les cellules sont entre apostrophes', flags);
    case 'comment': {
      const { value } = remedy;
      return ifThenPass(
        `lines that start with ${value} are comments`,
        `les lignes qui commencent par ${value} sont des commentaires`,
        flags,
      );
    }
    case 'key':
      return ifThenPass(
        'such rows are lieux-dits, which have no id of their own',
        'ces lignes sont des lieux-dits, sans identifiant propre',
        flags,
      );
    case 'skipFooter': {
      const { value } = remedy;
      return ifThenPass(
        `the file ends with ${plural(value, 'line')} of notes or totals`,
        `le fichier finit par ${frenchCount(value, 'ligne')} de notes ou de totaux`,
        flags,
      );
    }
  }
}
