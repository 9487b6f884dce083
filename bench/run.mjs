#!/usr/bin/env node
// usage: npm run bench -- [SUITE…] [--rows N] [--runs N]
// Runs Balise and its peers side by side, checks their counts, and prints one table. Needs GNU time, micromamba and,
// for Spark and the cluster, Java 17 and redis-server.
import { readdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { here } from './measure.mjs';

const options = { rows: { type: 'string', default: '2760000' }, runs: { type: 'string', default: '3' } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const known = readdirSync(here('suites')).map((name) => name.replace('.mjs', ''));
const suites = positionals.length > 0 ? positionals : ['day', 'odd', 'qsv', 'spark', 'national', 'scaling'];
if (suites.some((name) => !known.includes(name))) {
  console.error(`The suites are: ${known.join(', ')}.`);
  process.exit(2);
}

const print = (cells) => console.log(`| ${cells.join(' | ')} |`);
print(['Work', 'Balise', 'Against', 'Ratio', 'Target']);
print(Array(5).fill('---'));
for (const name of suites) {
  const { default: suite } = await import(`./suites/${name}.mjs`);
  for await (const row of suite({ rows: Number(values.rows), runs: Number(values.runs) })) print(row);
}
