import type { Command } from 'commander';
import type { ClusterClient, JobStatus } from '#cluster';
import { addCommand, type AnyCommand, type CliCommand } from '../command.js';
import { withRedis } from '../flags.js';
import { table } from '../terminal/format.js';
import type { Session } from '../terminal/session.js';
import { addRun, PIPELINES } from './run/run.js';

interface ClusterFlags {
  readonly redis?: string;
  readonly detach?: boolean;
}

/** What a command prints depends on the job that it followed. */
interface Printout {
  readonly lines: readonly string[];
  readonly warnings?: readonly string[];
  readonly exitCode?: number;
  toJSON(): unknown;
}

function printout(json: unknown, lines: readonly string[]): Printout {
  return { lines, warnings: (json as Partial<Printout>).warnings, toJSON: () => json };
}

async function withClient<T>(
  { redis }: ClusterFlags,
  { logger }: Session,
  work: (client: ClusterClient) => Promise<T>,
): Promise<T> {
  const client = await (
    await import('#cluster/client')
  ).ClusterClient.connect(redis, (message) => logger.warn(message));
  return work(client).finally(() => client.close());
}

/** An ended job's result, as its own command would print it. A failed job's error is thrown. */
async function resultOf(
  { outcome }: JobStatus,
  spec: AnyCommand | undefined,
  typed: { output?: string } = {},
): Promise<Printout> {
  const result = outcome && ((await import('#runtime')).resultOf(outcome) as object);
  const shown = typed.output === undefined ? result : { ...result, output: typed.output };
  const lines = spec?.lines(shown ?? {}) ?? [];
  return { ...printout(shown, lines), exitCode: spec?.exitCode?.(shown) };
}

/** The same command, run on the cluster. */
function remote(spec: AnyCommand): CliCommand<ClusterFlags & { job: object }, Printout> {
  return {
    name: spec.name,
    summary: spec.summary,
    examples: spec.examples.map((example) => `submit-job ${example}`),
    define: (command) => spec.define?.(command) ?? command,
    options: (args, { redis, detach, ...flags }) => ({ redis, detach, job: spec.options(args, flags) }),
    async run(options, _, session) {
      const [{ ABSOLUTE_PATHS, parseJob }, { CLUSTER_JOBS }, { withProfileRead }] = await Promise.all([
        import('#cluster/paths'),
        import('../cluster-jobs.js'),
        import('#sources'),
      ]);
      const absolute = parseJob(CLUSTER_JOBS, spec.name, await withProfileRead(options.job), ABSOLUTE_PATHS);
      return withClient(options, session, async (client) => {
        const { id } = await client.submit(spec.name, absolute, session.control.signal);
        if (options.detach === true) return printout({ id }, [id]);
        if (!process.stderr.isTTY) session.logger.info({ id }, 'job accepted');
        const { onProgress, signal } = session.control;
        const ended = await client.wait(id, onProgress, signal).catch(async (error: unknown) => {
          if (!signal.aborted) throw error;
          await client.cancel(id);
          return client.wait(id, onProgress);
        });
        return resultOf(ended, spec, options.job);
      });
    },
    lines: ({ lines }) => lines,
    exitCode: ({ exitCode = 0 }) => exitCode,
  };
}

function statusPrintout(statuses: readonly JobStatus[], single: boolean): Printout {
  const json = statuses.map(({ outcome, ...status }) => ({
    ...status,
    result: outcome?.kind === 'done' ? outcome.result : undefined,
    error: outcome?.kind === 'failed' ? outcome.failure : undefined,
  }));
  const rows = json.map(({ id, job, state, stages, submitted, store }) => {
    const current = state === 'running' ? stages.at(-1) : undefined;
    return [
      id,
      job,
      state,
      current ? `${current.stage} ${Math.floor((100 * current.done) / (current.total || Infinity))}%` : '',
      submitted,
      store,
    ];
  });
  const errors = json.flatMap(({ error }) => error?.message ?? []);
  return printout(single ? json[0] : { jobs: json }, [
    ...table(['id', 'job', 'state', 'stage', 'submitted', 'store'], rows),
    ...errors,
  ]);
}

function follower(
  usage: string,
  summary: string,
  work: (client: ClusterClient, id: string, session: Session) => Promise<Printout>,
): CliCommand<ClusterFlags & { id: string }, Printout> {
  return {
    name: usage,
    summary,
    examples: [`submit-job ${usage.replace('<id>', '3f9a1c0e5b7d2468')}`],
    options: ([id], { redis }) => ({ redis, id }),
    run: (options, _, session) => withClient(options, session, (client) => work(client, options.id, session)),
    lines: ({ lines }) => lines,
    exitCode: ({ exitCode = 0 }) => exitCode,
  };
}

export function addSubmitJob(program: Command, jobs: readonly AnyCommand[]): void {
  const parent = withRedis(program.command('submit-job'))
    .description('run a job on the cluster, and wait for its result')
    .option('--detach', 'print the job’s id, and do not wait')
    .addHelpText(
      'after',
      '\nExamples:\n  submit-job integrate 2025-01-02 /data/adresses-france.csv.gz\n  submit-job --detach recompute 2025-01-02 /data/dump',
    );
  const followers = [
    follower('status <id>', 'show where a job stands', async (client, id) =>
      statusPrintout([await client.status(id)], true),
    ),
    follower('wait <id>', 'wait for a job, and print its result', async (client, id, { control }) => {
      const ended = await client.wait(id, control.onProgress, control.signal);
      return resultOf(
        ended,
        [...jobs, ...PIPELINES].find(({ name }) => name === ended.job),
      );
    }),
    follower('cancel <id>', 'stop a job, leaving the store as it was', async (client, id, { control }) => {
      await client.cancel(id);
      return statusPrintout([await client.wait(id, () => undefined, control.signal)], true);
    }),
    follower('list', 'list the jobs that the master knows', async (client) =>
      statusPrintout(await client.list(), false),
    ),
  ];
  for (const spec of [...jobs.map(remote), ...followers]) addCommand(parent, spec);
  addRun(parent, PIPELINES.map(remote));
}
