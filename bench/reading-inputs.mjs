// The generated days in other dialects and formats. Each file is made once, and kept beside the day that it comes from.
import { execFileSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readFileSync, readSync, renameSync, writeFileSync, writeSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { python } from './measure.mjs';

const QUOTED = /"((?:[^"]|"")*)"/g;
const requote = (write) => (lines) => lines.replace(QUOTED, (_, cell) => write(cell.replaceAll('""', '"')));

/** `rewrite` is given whole lines. None changes which rows differ between two days, so the true counts hold for all. */
export const DIALECTS = {
  quote: { flags: ['--quote', "'"], rewrite: requote((cell) => `'${cell.replaceAll("'", "''")}'`) },
  unquoted: { flags: ['--quote', 'none'], rewrite: requote((cell) => cell.replaceAll(';', ',')) },
  escape: { flags: ['--escape', '\\'], rewrite: requote((cell) => `"${cell.replaceAll('"', '\\"')}"`) },
  trim: { flags: ['--trim'], rewrite: (lines) => lines.replaceAll(';', '; ') },
  // The last cell is 0 or 1. Half the rows lose it, and the others gain an empty one.
  ragged: { flags: ['--ragged'], rewrite: (lines) => lines.replaceAll(';0\n', '\n').replaceAll(';1\n', ';1;\n') },
  comment: {
    flags: ['--comment', '#', '--skip', '3', '--skip-footer', '1'],
    above: 'Addresses\nAll departments\nOpen licence\n',
    rewrite: (lines) => `${lines}# more follow\n`,
    below: 'End of the export\n',
  },
  columns: { flags: [], isHeaderless: true, rewrite: (lines) => lines },
};

export function cached(path, make) {
  if (existsSync(path)) return path;
  make(`${path}.part`);
  renameSync(`${path}.part`, path);
  return path;
}

/** A file's text, about a megabyte of whole lines at a time, with a character a byte. */
export function* linesOf(file) {
  const [fd, buffer] = [openSync(file, 'r'), Buffer.alloc(1 << 20)];
  try {
    for (let at = 0, read; (read = readSync(fd, buffer, 0, buffer.length, at)) > 0;) {
      const end = buffer.lastIndexOf('\n', read - 1) + 1;
      yield buffer.toString('latin1', 0, end);
      at += end;
    }
  } finally {
    closeSync(fd);
  }
}

/** The same day in one of the `DIALECTS`, with the flags that read it. */
export function inDialect(day, name) {
  const { flags, rewrite, above = '', below = '', isHeaderless = false } = DIALECTS[name];
  const [start] = linesOf(day.file);
  const header = start.slice(0, start.indexOf('\n') + 1);
  const file = cached(`${day.file}.${name}`, (path) => {
    const fd = openSync(path, 'w');
    let skipped = isHeaderless ? header.length : 0;
    writeSync(fd, above);
    for (const lines of linesOf(day.file)) {
      writeSync(fd, rewrite(lines.slice(skipped)), null, 'latin1');
      skipped = 0;
    }
    writeSync(fd, below);
    closeSync(fd);
  });
  return { ...day, file, flags: isHeaderless ? ['--columns', header.trim().replaceAll(';', ',')] : flags };
}

function polars(...args) {
  const [program, script] = python('reading-inputs.py');
  return execFileSync(program, [script, ...args], { encoding: 'utf8' });
}

/** The same day as `parquet`, `ndjson` or `zst`. */
export function inFormat(day, format) {
  const zstd = (path) => execFileSync(join(dirname(python('.')[0]), 'zstd'), ['-qf', day.file, '-o', path]);
  const make = format === 'zst' ? zstd : (path) => polars(format, path, day.file);
  return { ...day, file: cached(`${day.file}.${format}`, make) };
}

/** The second of two days as a change-only file. With `limit`, only so many `changes`, from the first `rows` rows. */
export function asChanges([first, second], limit) {
  const file = `${second.file}.changes`;
  cached(file, (path) => {
    const limits = limit ? [`${limit.rows}`, `${limit.changes}`] : [];
    writeFileSync(`${file}.json`, polars('changes', path, first.file, second.file, ...limits));
  });
  const counts = JSON.parse(readFileSync(`${file}.json`, 'utf8'));
  const truth = limit ? { ...counts, rows: first.truth.rows + counts.inserts - counts.deletes } : second.truth;
  return { ...second, file, truth, flags: ['--delta', '--op-column', 'op'] };
}
