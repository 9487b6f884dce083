// The generated days under another header, as a JSON document and as a workbook. Each file is made once.
import { closeSync, createReadStream, existsSync, openSync, renameSync, writeSync } from 'node:fs';
import ExcelJS from 'exceljs';
import { parse } from 'fast-csv';
import { cached, inFormat, linesOf } from './reading-inputs.mjs';

function rewritten(source, path, rewrite, ending = '') {
  const fd = openSync(path, 'w');
  let isFirst = true;
  for (const lines of linesOf(source)) {
    writeSync(fd, rewrite(lines, isFirst), null, 'latin1');
    isFirst = false;
  }
  writeSync(fd, ending);
  closeSync(fd);
}

/** The same day, whose publisher now calls `voie_nom` `street`. */
export function renamed(day) {
  const rename = (lines, isFirst) => (isFirst ? lines.replace('voie_nom', 'street') : lines);
  const file = cached(`${day.file}.renamed`, (path) => rewritten(day.file, path, rename));
  return { ...day, file, flags: ['--rename', 'street=voie_nom'] };
}

/** The same day as an API gives it: one line, with its rows under `results`. */
export function asDocument(day) {
  const join = (lines, isFirst) => (isFirst ? '{"count":0,"results":[' : ',') + lines.trimEnd().replaceAll('\n', ',');
  const lines = inFormat(day, 'ndjson').file;
  return { ...day, file: cached(`${day.file}.json`, (path) => rewritten(lines, path, join, ']}')) };
}

/** A day as a workbook with shared strings, as Excel writes it, and with numbers for its coordinates. */
export async function asWorkbook(day) {
  const file = `${day.file}.xlsx`;
  if (existsSync(file)) return { ...day, file };
  const book = new ExcelJS.stream.xlsx.WorkbookWriter({ filename: `${file}.part`, useSharedStrings: true });
  const sheet = book.addWorksheet('Addresses');
  const cellOf = (text) => (text === '' ? null : /^-?[1-9]\d*\.\d+$/.test(text) ? Number(text) : text);
  for await (const row of createReadStream(day.file).pipe(parse({ delimiter: ';' })))
    sheet.addRow(row.map(cellOf)).commit();
  await book.commit();
  renameSync(`${file}.part`, file);
  return { ...day, file };
}
