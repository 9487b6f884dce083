import { posix } from 'node:path';
import { BaliseError, cellText, ColumnBuilder, type Column } from '#core';
import { numberTextOf, type NumberText } from './number-text.js';
import { brokenWorkbook, readXml, StringListener, unescapeXml, type Parts } from './xml.js';

// What a workbook says outside its sheets: which those are, the formats of their numbers, and the texts that they share.

export interface Sheet {
  readonly name: string;
  readonly path: string;
  readonly isHidden: boolean;
}

export interface Book {
  readonly sheets: readonly Sheet[];
  /** By a cell's style. */
  readonly numberTexts: readonly NumberText[];
  readonly stringAt: (index: number) => string | undefined;
  /** Whether the program that wrote it left its formulas for a spreadsheet to work out. */
  readonly isUncalculated: boolean;
}

interface Link {
  readonly id: string;
  readonly kind: string;
  readonly path: string;
}

const isSet = (value: string | undefined): boolean => value === '1' || value === 'true';

/** The parts that one part refers to. The package's own are those of the path ''. */
async function linksOf(parts: Parts, from: string): Promise<Link[]> {
  const folder = posix.dirname(from);
  const [path, links]: [string, Link[]] = [posix.join(folder, '_rels', `${posix.basename(from)}.rels`), []];
  if (!parts.paths.includes(path)) return [];
  await readXml(parts, path, {
    open(name, attributes) {
      const { Id: id = '', Type: type = '', Target: target = '' } = name === 'Relationship' ? attributes() : {};
      links.push({ id, kind: posix.basename(type), path: posix.resolve('/', folder, unescapeXml(target)).slice(1) });
    },
  });
  return links.filter((link) => parts.paths.includes(link.path));
}

async function readFormats(parts: Parts, path: string | undefined, isFrom1904: boolean): Promise<NumberText[]> {
  const patterns = new Map<number, string>();
  const ids: number[] = [];
  let section = '';
  if (path === undefined) return [];
  await readXml(parts, path, {
    open(name, attributes) {
      if (['numFmts', 'cellStyleXfs', 'cellXfs', 'dxfs'].includes(name)) section = name;
      const { numFmtId = '0', formatCode = '' } = attributes();
      if (name === 'numFmt' && section === 'numFmts') patterns.set(Number(numFmtId), unescapeXml(formatCode));
      if (name === 'xf' && section === 'cellXfs') ids.push(Number(numFmtId));
    },
  });
  const texts = new Map([...new Set(ids)].map((id) => [id, numberTextOf(id, patterns.get(id), isFrom1904)]));
  return ids.flatMap((id) => texts.get(id) ?? []);
}

const STRINGS_A_PAGE = 4096;
const MAX_STRINGS_BYTES = 512 << 20;

/** Any cell may name any of them, so they are all held, as bytes, which take a third of the room of strings. */
async function readStrings(parts: Parts, path: string | undefined): Promise<Book['stringAt']> {
  const [pages, strings]: [Column[], StringListener] = [[], new StringListener()];
  let [page, bytes]: [string[], number] = [[], 0];
  const endString = (): void => {
    const text = strings.take();
    if ((bytes += text.length + 8) > MAX_STRINGS_BYTES)
      throw new BaliseError(
        'LIMIT_EXCEEDED',
        `The texts of ${parts.name} are over the limit of ${MAX_STRINGS_BYTES >> 20} MiB.`,
        'Save the sheet as CSV.',
      );
    if (page.push(text) < STRINGS_A_PAGE) return;
    const { data, offsets } = ColumnBuilder.of(page);
    pages.push({ data: Buffer.from(data), offsets });
    page = [];
  };
  if (path !== undefined)
    await readXml(parts, path, {
      open: (name) => strings.open(name),
      text: (text) => strings.text(text),
      close: (name) => (name === 'si' ? endString() : strings.close(name)),
    });
  return (index) => {
    const full = Math.floor(index / STRINGS_A_PAGE);
    return full < pages.length
      ? (cellText(pages[full], index % STRINGS_A_PAGE) ?? '')
      : page.at(index - pages.length * STRINGS_A_PAGE);
  };
}

export async function readBook(parts: Parts): Promise<Book> {
  const main = (await linksOf(parts, '')).find(({ kind }) => kind === 'officeDocument')?.path ?? 'xl/workbook.xml';
  if (!parts.paths.includes(main) || !main.endsWith('.xml')) throw brokenWorkbook(parts, 'it is not in the .xlsx form');
  const links = await linksOf(parts, main);
  const sheets: Sheet[] = [];
  let [isFrom1904, isUncalculated] = [false, false];
  await readXml(parts, main, {
    open(name, attributes) {
      const values = attributes();
      if (name === 'workbookPr') isFrom1904 ||= isSet(values.date1904);
      if (name === 'calcPr') isUncalculated = isSet(values.fullCalcOnLoad);
      const id = name === 'sheet' ? Object.entries(values).find(([key]) => key.endsWith(':id'))?.[1] : undefined;
      const link = links.find((each) => each.id === id && each.kind === 'worksheet');
      if (link)
        sheets.push({
          name: unescapeXml(values.name ?? ''),
          path: link.path,
          isHidden: (values.state ?? 'visible') !== 'visible',
        });
    },
  });
  if (sheets.length === 0) throw brokenWorkbook(parts, 'it has no sheet of cells');
  const pathOf = (kind: string): string | undefined => links.find((link) => link.kind === kind)?.path;
  return {
    sheets,
    isUncalculated,
    numberTexts: await readFormats(parts, pathOf('styles'), isFrom1904),
    stringAt: await readStrings(parts, pathOf('sharedStrings')),
  };
}
