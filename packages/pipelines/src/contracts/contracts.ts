import { eventTime } from '#connectors/kafka/triplets';
import { BaliseError, checkDate, plural, quoteText, sum, Tally, type Counts } from '#core';
import { withJob, type Control, type Job } from '#runtime';
import { count, intoBuckets, recordsSql, type Rendered } from '../buckets.js';
import { checkOutput, documentsOf, writeNdjson } from '../documents.js';
import { noInput, under } from '../input/files.js';
import { Input, totalOf, type TextTable } from '../input/input.js';
import type { ContractsOptions } from '../jobs.js';
import { checkJoins } from '../joins.js';
import { environmentOf, type RunResult } from '../pipeline.js';
import { ACCOUNT_CELLS, ADDRESS_CELLS, PARTY_CELLS, renderContracts } from './render.js';
import { kafkaSettings, readSettings, type Settings } from './settings.js';

const TABLES = {
  account: {
    folder: 'accounts',
    text: [
      'account_id',
      'source_sys',
      'legal_title_1',
      'legal_title_2',
      'tax_id_type',
      'tax_id',
      'branch_code',
      'country',
    ],
    typed: { load_date: 'DATE', active_ind: 'INTEGER', account_start_date: 'TIMESTAMPTZ' },
  },
  party: {
    folder: 'parties',
    text: ['account_id', 'party_id', 'relation_type'],
    typed: { load_date: 'DATE', relation_start_date: 'TIMESTAMPTZ' },
  },
  address: {
    folder: 'party_address',
    text: ['party_id', 'address_line_1', 'address_line_2', 'city', 'postal_code', 'country_of_address'],
    typed: { load_date: 'DATE', address_start_date: 'DATE' },
  },
} as const;

const CELL_TYPES = { DATE: 'date', INTEGER: 'integer', TIMESTAMPTZ: 'timestamp' } as const;

interface Table extends TextTable {
  /** Its rows with their types, and a column `fault` that says why one is left out. */
  readonly judged: string;
  /** Its rows left out, by reason. */
  readonly faults: Counts;
}

async function open(
  job: Job,
  reading: Input,
  name: keyof typeof TABLES,
  { input, loadDate }: ContractsOptions,
  filter: string,
): Promise<Table> {
  const { folder, text, typed } = TABLES[name];
  const files = await reading.files(under(input, folder));
  if (files.length === 0) throw noInput(folder, under(input, folder));
  const types = Object.fromEntries(Object.entries(typed).map(([column, type]) => [column, CELL_TYPES[type]]));
  const table = await reading.table(files, {
    columns: [...text, ...Object.keys(typed)],
    types: { ...types, account_id: 'id', party_id: 'id' },
  });
  // Filters see types. Events keep a timestamp's text, which has its offset.
  const casts = Object.entries(typed).map(
    ([column, type]) => `try_cast(${column} AS ${type}) AS ${column}, ${column} AS ${column}_text`,
  );
  const fault = `CASE
    WHEN load_date IS NULL THEN 'no load_date'
    WHEN load_date IS DISTINCT FROM ${quoteText(loadDate)} THEN 'another load date'
    WHEN (${filter || 'true'}\n) IS NOT TRUE THEN 'filtered out'
    WHEN ${text[0]} IS NULL THEN 'no ${text[0]}'
  END`;
  const judged = `(SELECT *, ${fault} AS fault FROM (SELECT ${[...text, ...casts, 'place'].join(', ')} FROM ${table.sql}))`;
  const unknownSql = `SELECT 'no active_ind', count(*) FROM ${judged} WHERE fault = 'filtered out' AND active_ind IS NULL`;
  const [faults, unknown = []] = await job.map(count, [
    `SELECT fault, count(*) FROM ${judged} WHERE fault IS NOT NULL GROUP BY 1`,
    ...(name === 'account' ? [unknownSql] : []),
  ]);
  const rowsOfDay = table.rows - (new Map(faults).get('another load date') ?? 0);
  if (name === 'account' && rowsOfDay === 0)
    throw new BaliseError('NO_ROWS', `${input} has no account of ${loadDate}.`, 'Check the date. Nothing was written.');
  const lacking = Tally.sum([faults.filter(([reason]) => reason.startsWith('no ')), unknown]);
  reading.checkUsable(`${under(input, folder)}, on ${loadDate},`, rowsOfDay, lacking);
  reading.warnings.push(
    ...lacking.map(([reason, rows]) => `${plural(rows, 'row')} of ${folder} left out, with ${reason}.`),
  );
  if (name !== 'account' && rowsOfDay > 0 && totalOf(faults) === table.rows)
    reading.warnings.push(`No row of ${folder} passes ${name}.filter.`);
  return { ...table, judged, faults };
}

/** A day's bank accounts, each with its parties and their addresses, as one event an account. */
export function contracts(options: ContractsOptions, control: Control = {}): Promise<RunResult> {
  return withJob(control, async (job) => {
    const loadDate = checkDate(options.loadDate);
    const input = new Input(job, options);
    const settings = readSettings(options.config, options.section, input.warnings);
    const write = await writerFor(job, input, options, settings);
    const accounts = await open(job, input, 'account', options, settings.get('account.filter') ?? 'active_ind = 1');
    const parties = await open(job, input, 'party', options, settings.get('party.filter') ?? '');
    const addresses = await open(job, input, 'address', options, settings.get('address.filter') ?? '');
    const { faults } = accounts;
    const kept = ({ judged }: Table): string => `(FROM ${judged} WHERE fault IS NULL)`;
    // A party of an account that is filtered out is left out on purpose.
    const ofDay = ({ judged }: Table): string => `(FROM ${judged} WHERE fault IS DISTINCT FROM 'another load date')`;
    const unmatched = await checkJoins(job, input, [
      {
        name: 'parties',
        keys: `SELECT account_id FROM ${kept(parties)}`,
        parent: 'account',
        parentKeys: `SELECT account_id FROM ${ofDay(accounts)}`,
      },
      {
        name: 'addresses',
        keys: `SELECT party_id FROM ${kept(addresses)}`,
        parent: 'party',
        parentKeys: `SELECT party_id FROM ${ofDay(parties)}`,
      },
    ]);
    const latestAddresses = `(
      SELECT party_id, true AS addressed, ${ADDRESS_CELLS.join(', ')} FROM ${kept(addresses)}
      QUALIFY row_number() OVER (PARTITION BY party_id ORDER BY address_start_date DESC NULLS LAST, place) = 1)`;
    const records = [
      recordsSql('account', 'account_id', ACCOUNT_CELLS, kept(accounts)),
      recordsSql(
        'party',
        'account_id',
        [...PARTY_CELLS, ...ADDRESS_CELLS],
        `${kept(parties)} LEFT JOIN ${latestAddresses} USING (party_id)`,
      ),
    ];
    const time = eventTime(new Date());
    const rendered = await job.map(
      renderContracts,
      (await intoBuckets(job, records, accounts.rows + parties.rows)).map((files) => ({ files, loadDate, time })),
    );
    const written = sum(rendered, (each) => each.written);
    // To publish no event replaces nothing.
    const none = 'No account passes account.filter.';
    if (written === 0 && options.output === undefined) input.warnings.push(none);
    else if (written === 0) input.doubt(none, 'Check the filter and active_ind', 'NO_ROWS');
    await write(rendered);

    const repeated = ['repeated account_id', accounts.rows - totalOf(faults) - written] as const;
    const others = Object.entries({ parties, addresses }).map(([name, table]) =>
      [...table.faults, ...table.rejected].map(([reason, rows]) => [`${name}: ${reason}`, rows] as const),
    );
    const dropped = Object.fromEntries(Tally.sum([faults, [repeated], accounts.rejected, ...others, unmatched]));
    return {
      read: accounts.rows + totalOf(accounts.rejected),
      written,
      dropped,
      warnings: input.warnings,
    };
  });
}

/** Checks the destination now, before any work. */
async function writerFor(
  job: Job,
  input: Input,
  options: ContractsOptions,
  settings: Settings,
): Promise<(rendered: readonly Rendered[]) => Promise<void>> {
  const { output } = options;
  if (output !== undefined) {
    await checkOutput(
      output,
      Object.values(TABLES).map(({ folder }) => under(options.input, folder)),
    );
    return (rendered) => writeNdjson(job, input, rendered, output);
  }
  const { checkTopic, Kafka } = await import('#connectors/kafka/kafka');
  const { topic, ...server } = kafkaSettings(settings, environmentOf(options), options);
  checkTopic(topic);
  return async (rendered) => {
    async function* messages(): AsyncGenerator<{ key: string; value: string }> {
      for await (const { id, document } of documentsOf(job, rendered)) yield { key: id, value: document };
    }
    const kafka = await Kafka.connect(server);
    await kafka.send(topic, messages()).finally(() => kafka.close());
  };
}
