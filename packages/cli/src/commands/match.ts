import * as balise from '#library';
import { jobCommand } from '../command.js';

export const match = jobCommand(balise.match, {
  lines: ({ rows, sure, doubtful, none, output }) => [
    `Rows: ${rows}`,
    `Sure: ${sure}`,
    `Doubtful: ${doubtful}`,
    `No match: ${none}`,
    `Matches saved to: ${output}`,
  ],
});
