import type { Command } from 'commander';
import type { ClusterClient, JobKind, JobStatus } from '#cluster';
import { option, type Declaration } from '#core';
import type { StoreOption } from '#runtime';
import { packageVersion } from '#runtime/programs';
import { addCommand, type AnyCommand, type CliCommand } from '../command.js';
import { addFlags } from '../flags.js';
import { table } from '../terminal/format.js';
import type { Session } from '../terminal/session.js';
import { addRun, PIPELINES } from './run.js';
import { REDIS_OPTION } from './servers.js';

/** The flags of `submit-job` itself. */
type ClusterFlags = () => { readonly redis?: string; readonly detach?: boolean };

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
  flags: ClusterFlags,
  { logger }: Session,
  work: (client: ClusterClient) => Promise<T>,
): Promise<T> {
  const { ClusterClient: Client } = await import('#cluster/client');
  const client = await Client.connect(flags().redis, (message) => logger.warn(message));
  return work(client).finally(() => client.close());
}

function clientCommand<Options>(
  declaration: Declaration,
  run: (options: Options, session: Session) => Promise<Printout>,
): CliCommand<Options, Printout> {
  return {
    declaration: { ...declaration, examples: declaration.examples.map((example) => `submit-job ${example}`) },
    run: (options, _, session) => run(options, session),
    lines: ({ lines }) => lines,
    exitCode: ({ exitCode = 0 }) => exitCode,
  };
}

/** An ended job's result, as its own command would print it. A failed job's error is thrown. */
async function resultOf(
  { outcome, version }: JobStatus,
  spec: AnyCommand | undefined,
  typed: { output?: string } = {},
): Promise<Printout> {
  const result = outcome && ((await import('#runtime')).resultOf(outcome) as object);
  const shown = typed.output === undefined ? result : { ...result, output: typed.output };
  // Another version's result may lack the fields that the plain output reads.
  const isReadable = spec !== undefined && version === packageVersion();
  const lines = isReadable ? await spec.lines(shown, typed) : [JSON.stringify(shown, null, 2)];
  return { ...printout(shown, lines), exitCode: spec?.exitCode?.(shown) };
}

/** A job's own options, checked, with absolute paths and the files that they name read. */
async function asSubmitted(job: JobKind, typed: StoreOption): Promise<object> {
  const [{ ABSOLUTE_PATHS, parseJob }, { jobKinds }, { withFilesRead }] = await Promise.all([
    import('#cluster/paths'),
    import('#cluster/job-kinds'),
    import('#sources'),
  ]);
  const { name, options: declared } = job.declaration;
  const options = await withFilesRead(Object.fromEntries(Object.entries(typed).filter(([each]) => each in declared)));
  return parseJob(jobKinds([job]), name, { ...options, store: typed.store ?? 'bal.db' }, ABSOLUTE_PATHS);
}

/** The same command, run on the cluster; none if it cannot be. */
function remote(spec: AnyCommand, flags: ClusterFlags): AnyCommand[] {
  const { job, declaration } = spec;
  if (job === undefined) return [];
  const submit = async (typed: object, session: Session): Promise<Printout> => {
    const options = await asSubmitted(job, spec.complete?.(typed) ?? typed);
    const { onProgress, signal } = session.control;
    return withClient(flags, session, async (client) => {
      const { id } = await client.submit(declaration.name, options, signal);
      if (flags().detach === true) return printout({ id }, [id]);
      if (!process.stderr.isTTY) session.logger.info({ id }, 'job accepted');
      const ended = await client.wait(id, onProgress, signal).catch(async (error: unknown) => {
        if (!signal.aborted) throw error;
        await client.cancel(id);
        return client.wait(id, onProgress);
      });
      return resultOf(ended, spec, typed);
    });
  };
  return [clientCommand(declaration, submit)];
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

const JOB_ID = { id: option.required(option.text('id', 'as submit-job printed it')) };

export function addSubmitJob(program: Command, commands: readonly AnyCommand[]): void {
  const parent = program
    .command('submit-job')
    .description('run a job on the cluster, and wait for its result')
    .addHelpText(
      'after',
      '\nExamples:\n  submit-job integrate 2025-01-02 /data/adresses-france.csv.gz\n  submit-job --detach recompute 2025-01-02 /data/dump',
    );
  const flags: ClusterFlags = addFlags(parent, {
    ...REDIS_OPTION,
    detach: option.flag('print the job’s id, and do not wait'),
  });
  const follower = (
    name: string,
    summary: string,
    work: (client: ClusterClient, id: string, session: Session) => Promise<Printout>,
  ): AnyCommand => {
    const [options, example] = name === 'list' ? [{}, name] : [JOB_ID, `${name} 3f9a1c0e5b7d2468`];
    return clientCommand(
      { name, summary, examples: [example], options, arguments: Object.keys(options), hasNoTasks: true },
      ({ id = '' }: { id?: string }, session) => withClient(flags, session, (client) => work(client, id, session)),
    );
  };
  const followers = [
    follower('status', 'show where a job stands', async (client, id) =>
      statusPrintout([await client.status(id)], true),
    ),
    follower('wait', 'wait for a job, and print its result', async (client, id, { control }) => {
      const ended = await client.wait(id, control.onProgress, control.signal);
      return resultOf(
        ended,
        [...commands, ...PIPELINES].find(({ declaration }) => declaration.name === ended.job),
      );
    }),
    follower('cancel', 'stop a job, leaving the store as it was', async (client, id, { control }) => {
      await client.cancel(id);
      return statusPrintout([await client.wait(id, () => undefined, control.signal)], true);
    }),
    follower('list', 'list the jobs that the master knows', async (client) =>
      statusPrintout(await client.list(), false),
    ),
  ];
  for (const spec of [...commands.flatMap((each) => remote(each, flags)), ...followers]) addCommand(parent, spec);
  addRun(
    parent,
    PIPELINES.flatMap((each) => remote(each, flags)),
  );
}
