import { posix } from 'node:path';
import { BaliseError } from '#core';
import { formatIn, FORMATS } from '../formats/registry.js';

// Which file of a zip is the dump. A zip may also hold a licence or a description, but never a second table unasked.

const HIDDEN = /\/$|^__MACOSX\/|(^|\/)\./;
const TABLE = /\.([ct]sv|xls[xbm]?|ods|dbf|geojson|gz|zip|zstd?|bz2|xz)$/i;
const DOCUMENT = /\.(pdf|md|html?|docx?|odt|rtf|png|jpe?g|xml|md5|sha\d*)$/i;
const NOTE = /^(read.?me|lisez.?moi|licen[cs]e|copying|changelog)/i;
const LINES_COMPARED = 5;
const NAMES_SHOWN = 10;

function isTable(path: string): boolean {
  return TABLE.test(path) || FORMATS.some(({ extensions }) => extensions.includes(posix.extname(path).toLowerCase()));
}

/** Whether a file of no telling name starts as a table does: with JSON rows, or with lines of as many cells. */
function startsLikeTable(head: Buffer): boolean {
  const format = formatIn(head);
  if (format) return format.holdsRows?.(head) ?? true;
  const lines = head.toString('latin1').split(/[\r\n]+/, LINES_COMPARED + 1);
  const whole = lines.length > 2 ? lines.slice(0, -1) : lines.filter((line) => line !== '');
  const counts = (delimiter: string): number[] =>
    whole.map((line) => line.replace(/"[^"]*"/g, '').split(delimiter).length);
  return (
    whole.length > 1 &&
    [';', ',', '\t', '|'].map(counts).some(([first, ...rest]) => first > 1 && rest.every((count) => count === first))
  );
}

/** `*` stands for any text, and the folders may be left out. */
export function isNamed(path: string, member: string): boolean {
  const parts = member.split('*').map((part) => part.replace(/[$()+.?[\\\]^{|}]/g, '\\$&'));
  return new RegExp(`(^|/)${parts.join('.*')}$`).test(path);
}

function refusal(message: string, paths: readonly string[], hint: string): BaliseError {
  return new BaliseError('SOURCE_UNREADABLE', `${message} ${paths.slice(0, NAMES_SHOWN).join(', ') || 'none'}.`, hint);
}

/** The path of the file to read, among those of the zip called `name`. `headOf` gives a file's first bytes. */
export async function chooseMember(
  name: string,
  paths: readonly string[],
  member: string | undefined,
  headOf: (path: string) => Promise<Buffer>,
): Promise<string> {
  if (paths.includes('mimetype'))
    throw new BaliseError(
      'SOURCE_UNREADABLE',
      `${name} is an OpenDocument spreadsheet, which Balise does not read.`,
      'Save it as .xlsx, or as CSV.',
    );
  const files = paths.filter((path) => !HIDDEN.test(path));
  if (member !== undefined) {
    const named = files.includes(member) ? [member] : files.filter((path) => isNamed(path, member));
    if (named.length === 1) return named[0];
    // The member may be in a zip or a workbook within this one.
    if (files.length === 1 && /\.(zip|xls[xm])$/i.test(files[0])) return files[0];
    throw refusal(
      `--member ${member} names ${named.length === 0 ? 'no file' : 'several files'} of ${name}, which holds`,
      files,
      'Name one with --member, where * stands for any text, or forget the option with --no-member.',
    );
  }

  const others = files.filter((path) => !isTable(path) && !DOCUMENT.test(path) && !NOTE.test(posix.basename(path)));
  const tables = files.filter((path) => isTable(path));
  for (const path of others) if (tables.length < NAMES_SHOWN && startsLikeTable(await headOf(path))) tables.push(path);
  const found = [tables, others].find(({ length }) => length > 0) ?? files;
  if (found.length === 1) return found[0];
  throw refusal(
    `${name} should hold one table, and holds`,
    found,
    'Name the one to read with --member NAME. Unzip it instead if they are parts of one table, and name their folder.',
  );
}
