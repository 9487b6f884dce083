import { existsSync } from 'node:fs';
import type { ContractsOptions, RunResult } from '#pipelines';
import type { CliCommand } from '../../command.js';
import { withInputFlags } from '../../flags.js';
import { runLines, variables } from './run-result.js';

const DEFAULT_CONFIG = 'conf/sbdl.conf';

export const contracts: CliCommand<ContractsOptions & { out?: string }, RunResult> = {
  name: 'contracts',
  summary: 'join accounts, parties and addresses into one Kafka event an account',
  examples: ['run contracts local 2025-01-02 --input examples/contracts --out events.ndjson'],
  define: (command) =>
    withInputFlags(command, 'several tables')
      .argument('<environment>', 'local, qa or prod: a section of the settings')
      .argument('<load-date>', 'the export to take, as YYYY-MM-DD')
      .requiredOption('--input <dir>', 'holds accounts, parties and party_address')
      .option('--config <file>', `INI settings (default: ${DEFAULT_CONFIG}, if there)`)
      .option('--brokers <list>', 'in place of kafka.bootstrap.servers')
      .option('--topic <name>', 'in place of kafka.topic')
      .option('--out <file>', 'write the events as NDJSON instead of publishing them'),
  options: ([section, loadDate], { out, config = existsSync(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined, ...flags }) =>
    ({
      ...flags,
      section,
      loadDate,
      config,
      output: out,
      environment: out === undefined ? variables(/^KAFKA_API_(KEY|SECRET)$/) : {},
    }) as ContractsOptions,
  run: async (options, control) => (await import('#pipelines')).contracts(options, control),
  lines: runLines,
};
