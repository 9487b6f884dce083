import { linesOfFile } from '../../files/read-source.js';
import type { SecondReader, SecondRow } from '../format.js';
import { cellsOfObject } from '../second-json.js';

export const readAgain: SecondReader = async function* (_, file, source) {
  let number = 0;
  for await (const { lines } of linesOfFile(file, '\n'))
    yield lines
      .map((line) => [++number, ['\ufeff', '\x1e'].includes(line[0]) ? line.slice(1) : line] as const)
      .filter(([, line]) => /[^ \t\r]/.test(line))
      .map(([at, line]): SecondRow => [at, cellsOfObject(line, source)]);
};
