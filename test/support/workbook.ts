// Workbooks as another library writes and reads them.
import ExcelJS from 'exceljs';

type Cell = ExcelJS.CellValue | { value: ExcelJS.CellValue; format: string };

/** Each sheet is its rows, from A1. */
export async function workbook(
  sheets: Record<string, Cell[][]>,
  adjust: (book: ExcelJS.Workbook) => void = () => undefined,
  useSharedStrings = true,
) {
  const book = new ExcelJS.Workbook();
  for (const [name, rows] of Object.entries(sheets)) {
    const sheet = book.addWorksheet(name);
    for (const [row, cells] of rows.entries())
      for (const [column, cell] of cells.entries()) {
        const given =
          cell instanceof Object && 'format' in cell ? { value: cell.value, numFmt: cell.format } : { value: cell };
        if (cell !== null) Object.assign(sheet.getCell(row + 1, column + 1), given);
      }
  }
  adjust(book);
  return Buffer.from(await book.xlsx.writeBuffer({ useSharedStrings }));
}

/** The values of a workbook's first sheet. A formula would be an object. */
export async function cellsIn(path: string) {
  const [sheet] = (await new ExcelJS.Workbook().xlsx.readFile(path)).worksheets;
  return sheet
    .getSheetValues()
    .slice(1)
    .map((row) => Array.from((row as unknown[]).slice(1), (cell) => cell ?? null));
}
