import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { expose } from '#library/expose';
import type { RunResult } from '#pipelines';
import { ADDRESSBASE, CONTRACTS, DVF, TAXI } from '#pipelines/jobs';
import { addCommand, jobCommand, type AnyCommand } from '../command.js';

const POSTGRES = /^POSTGRES_(HOST|PORT|DB|USER|PASSWORD)$/;
const ELASTICSEARCH = /^ONS_AI_DATA_ELASTICSEARCH_(NODES|PORT|USER|PASS|API_KEY)$/;
const CONTRACTS_CONFIG = 'conf/sbdl.conf';

function runLines({ read, written, dropped }: RunResult): string[] {
  return [
    `Rows read: ${read}`,
    `Rows written: ${written}`,
    ...Object.entries(dropped).map(([reason, count]) => `Dropped (${reason}): ${count}`),
  ];
}

/** The variables that name a job's server, if it needs one. They go with the job, should it run on the cluster. */
function variables(names: RegExp, isNeeded: boolean): Record<string, string> {
  return Object.fromEntries(
    Object.entries(process.env).flatMap(([name, value]) =>
      isNeeded && names.test(name) && value ? [[name, value]] : [],
    ),
  );
}

export const PIPELINES: readonly AnyCommand[] = [
  jobCommand(
    expose(DVF, async () => (await import('#pipelines')).dvf),
    {
      complete: (options) => ({ ...options, environment: variables(POSTGRES, true) }),
      lines: (result) => [...runLines(result), `Sales: ${result.sales}`, `Implausible sales: ${result.implausible}`],
    },
  ),
  jobCommand(
    expose(TAXI, async () => (await import('#pipelines')).taxi),
    {
      complete: (options) => ({ ...options, environment: variables(POSTGRES, options.enableDw) }),
      lines: (result) => [
        `Window: ${result.window[0]} up to ${result.window[1]}`,
        `Input: ${result.input}`,
        `Output: ${result.output}`,
        ...runLines(result),
        ...(result.table === null ? [] : [`Table: ${result.table}`]),
      ],
    },
  ),
  jobCommand(
    expose(CONTRACTS, async () => (await import('#pipelines')).contracts),
    {
      complete: (options) => ({
        config: existsSync(CONTRACTS_CONFIG) ? CONTRACTS_CONFIG : undefined,
        ...options,
        environment: variables(/^KAFKA_API_(KEY|SECRET)$/, options.output === undefined),
      }),
      lines: runLines,
    },
  ),
  jobCommand(
    expose(ADDRESSBASE, async () => (await import('#pipelines')).addressbase),
    {
      complete: (options) => ({ ...options, environment: variables(ELASTICSEARCH, options.output === undefined) }),
      lines: (result) => [...runLines(result), ...(result.index === null ? [] : [`Index: ${result.index}`])],
    },
  ),
];

export function addRun(parent: Command, pipelines: readonly AnyCommand[]): void {
  const run = parent.command('run').description('run one of the other batch jobs: dvf, taxi, contracts or addressbase');
  for (const pipeline of pipelines) addCommand(run, pipeline);
}
