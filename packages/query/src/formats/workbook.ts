import { PassThrough, Readable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { ZipFile } from 'yazl';
import { headerXml, ROW_NUMBER } from './sheet-rows.js';

// The few files that make a workbook of one sheet, as ECMA-376 has them.

const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `${SCHEMAS}/spreadsheetml/2006/main`;
const LINKS = `${SCHEMAS}/officeDocument/2006/relationships`;
const MEDIA = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

function linksXml(links: Readonly<Record<string, string>>): string {
  const each = Object.entries(links).map(
    ([kind, target], i) => `<Relationship Id="rId${i + 1}" Type="${LINKS}/${kind}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${each.join('')}</Relationships>`;
}

function styleXml(format: number, font: number): string {
  return `<xf numFmtId="${format}" fontId="${font}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>`;
}

function partsOf(sheet: string): Record<string, string> {
  return {
    '[Content_Types].xml': `<Types xmlns="${SCHEMAS}/package/2006/content-types">
      <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
      <Default Extension="xml" ContentType="application/xml"/>
      <Override PartName="/xl/workbook.xml" ContentType="${MEDIA}.sheet.main+xml"/>
      <Override PartName="/xl/styles.xml" ContentType="${MEDIA}.styles+xml"/>
      <Override PartName="/xl/worksheets/sheet1.xml" ContentType="${MEDIA}.worksheet+xml"/></Types>`,
    '_rels/.rels': linksXml({ officeDocument: 'xl/workbook.xml' }),
    'xl/_rels/workbook.xml.rels': linksXml({ worksheet: 'worksheets/sheet1.xml', styles: 'styles.xml' }),
    'xl/workbook.xml': `<workbook xmlns="${MAIN}" xmlns:r="${LINKS}"><workbookPr/>
      <sheets><sheet name="${sheet}" sheetId="1" r:id="rId1"/></sheets></workbook>`,
    // The styles are general, text, date, timestamp, and bold text. Format 49 is text.
    'xl/styles.xml': `<styleSheet xmlns="${MAIN}">
      <numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/><numFmt numFmtId="165" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss"/></numFmts>
      <fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
      <fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
      <borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
      <cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
      <cellXfs count="5">${[styleXml(0, 0), styleXml(49, 0), styleXml(164, 0), styleXml(165, 0), styleXml(49, 1)].join('')}</cellXfs>
      <cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`,
  };
}

/** The header stays in view, and columns are wide enough for a timestamp. */
async function* sheetXml(names: readonly string[], rows: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  yield Buffer.from(`${DECLARATION}<worksheet xmlns="${MAIN}">
    <sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>
    <sheetFormatPr defaultColWidth="20" defaultRowHeight="15"/><sheetData>${headerXml(names).replaceAll(ROW_NUMBER, '1')}`);
  const decoder = new StringDecoder();
  let number = 2;
  for await (const chunk of rows) {
    const lines = decoder.write(chunk).split('\n');
    yield Buffer.from(lines.map((line, i) => line.replaceAll(ROW_NUMBER, String(number + i))).join('\n'));
    number += lines.length - 1;
  }
  yield Buffer.from('</sheetData></worksheet>');
}

/** A workbook's bytes. `rows` is the text that `rowsXml` gave, and `sheet` a plain word. */
export function workbookOf(
  sheet: string,
  names: readonly string[],
  rows: AsyncIterable<Uint8Array>,
): AsyncIterable<Uint8Array> {
  const zip = new ZipFile();
  const output = zip.outputStream.pipe(new PassThrough());
  for (const [path, xml] of Object.entries(partsOf(sheet))) zip.addBuffer(Buffer.from(DECLARATION + xml), path);
  const text = Readable.from(sheetXml(names, rows), { objectMode: false });
  // yazl passes on no failure by itself.
  for (const source of [text, zip]) source.once('error', (error: Error) => output.destroy(error));
  zip.addReadStream(text, 'xl/worksheets/sheet1.xml');
  zip.end();
  return output;
}
