// The second of two generated days, as a publisher might spoil it.
import { closeSync, openSync, writeSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { cached, linesOf } from './reading-inputs.mjs';

const APPENDED_ROWS = 10;
const [KEY, COMMUNE] = [1, 2];

function write(path, pieces) {
  const fd = openSync(path, 'w');
  for (const text of pieces) writeSync(fd, text, null, 'latin1');
  closeSync(fd);
}

/** With new addresses at its end, for streets that lie all over the file. */
export function withAppendedRows(day) {
  const file = cached(`${day.file}.appended`, (path) => {
    const candidates = [];
    function* pieces() {
      for (const lines of linesOf(day.file)) {
        candidates.push(lines.split('\n', APPENDED_ROWS + 1).slice(1));
        yield lines;
      }
      for (let i = 0; i < APPENDED_ROWS; i++) {
        const cells = candidates[Math.floor((i * (candidates.length - 1)) / APPENDED_ROWS)][i].split(';');
        yield `${cells.with(KEY, `${cells[KEY]}_new${i}`).join(';')}\n`;
      }
    }
    write(path, pieces());
  });
  const { rows, inserts } = day.truth;
  return { ...day, file, truth: { ...day.truth, rows: rows + APPENDED_ROWS, inserts: inserts + APPENDED_ROWS } };
}

const departmentOf = (line) => line.split(';', COMMUNE + 1)[COMMUNE]?.slice(0, 2);

function checksumsByDepartment(file) {
  const sums = new Map();
  for (const lines of linesOf(file))
    for (const line of lines.split('\n'))
      sums.set(departmentOf(line), (sums.get(departmentOf(line)) ?? 0) + crc32(line));
  return sums;
}

/** Without a department in which nothing changed, so that carrying it gives the day's usual counts. */
export function withDepartmentMissing([first, second]) {
  const file = cached(`${second.file}.outage`, (path) => {
    const [before, after] = [first, second].map((day) => checksumsByDepartment(day.file));
    const missing = [...before.keys()].find((code) => /^\d/.test(code) && before.get(code) === after.get(code));
    function* pieces() {
      for (const lines of linesOf(second.file))
        yield lines
          .split(/(?<=\n)/)
          .filter((line) => departmentOf(line) !== missing)
          .join('');
    }
    write(path, pieces());
  });
  return { ...second, file, flags: ['--carry-missing'] };
}

/** The first day's dump again as a third day, which takes back the second's changes. */
export function backToFirst([first, second]) {
  const { inserts, updates, deletes } = second.truth;
  return {
    date: '2025-01-03',
    file: first.file,
    truth: { rows: first.truth.rows, inserts: deletes, updates, deletes: inserts },
  };
}
