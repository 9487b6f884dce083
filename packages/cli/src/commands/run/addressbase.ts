import { InvalidArgumentError, Option } from 'commander';
import type { AddressBaseOptions, AddressBaseResult } from '#pipelines';
import type { CliCommand } from '../../command.js';
import { wholeNumber, withInputFlags } from '../../flags.js';
import { runLines, variables } from './run-result.js';

const TABLES = [
  'blpu',
  'lpi',
  'delivery_point',
  'street',
  'street_descriptor',
  'organisation',
  'classification',
  'crossref',
  'hierarchy',
  'rdmf',
];

function optionOf(table: string): Option {
  return new Option(`--${table.replace('_', '-')} <path>`, `another file or folder for ${table}`);
}

function integers(text: string): number[] {
  if (/^\s*\d+\s*(,\s*\d+\s*)*$/.test(text)) return text.split(',').map(Number);
  throw new InvalidArgumentError('Give integers, with commas between them.');
}

export const addressbase: CliCommand<AddressBaseOptions & { out?: string }, AddressBaseResult> = {
  name: 'addressbase',
  summary: 'build a search index of Britain’s AddressBase Premium; needs ONS_AI_DATA_ELASTICSEARCH_*, or --out',
  examples: ['run addressbase --input examples/addressbase --out properties.ndjson'],
  define(command) {
    withInputFlags(command, 'several tables')
      .requiredOption('--input <dir>', 'holds a folder of CSV files for each table')
      .option('--skinny', 'fewer fields, and only postal or residential properties', false)
      .option('--hybridNoHist', 'leave out historical and unclassified records', false)
      .option('--custCodes <list>', 'only these local custodians', integers)
      .option('--replicas', 'give the index one replica', false)
      .option('--epoch <n>', 'for the index’s name', wholeNumber, 119)
      .option('--out <file>', 'write the documents as NDJSON instead of indexing them');
    return TABLES.reduce((all, table) => all.addOption(optionOf(table)), command);
  },
  options(_, { out, ...flags }) {
    const tableOf = new Map(TABLES.map((table) => [optionOf(table).attributeName(), table]));
    const given = Object.entries(flags);
    const tables = Object.fromEntries(
      given.flatMap(([flag, path]) => (tableOf.has(flag) ? [[tableOf.get(flag), path]] : [])),
    ) as Record<string, string>;
    const rest = Object.fromEntries(given.filter(([flag]) => !tableOf.has(flag))) as typeof flags;
    return {
      ...rest,
      tables,
      output: out,
      environment: out === undefined ? variables(/^ONS_AI_DATA_ELASTICSEARCH_(NODES|PORT|USER|PASS|API_KEY)$/) : {},
    } as AddressBaseOptions;
  },
  run: async (options, control) => (await import('#pipelines')).addressbase(options, control),
  lines: (result) => [...runLines(result), ...(result.index === null ? [] : [`Index: ${result.index}`])],
};
