import { eventTime } from '#connectors/kafka/triplets';
import { BaliseError, checkDate, quoteText, sum, Tally, type Counts } from '#core';
import { withJob, type Control, type Job } from '#runtime';
import { count, intoBuckets, recordsSql, type Rendered } from '../buckets.js';
import { checkOutput, documentsOf, writeNdjson } from '../documents.js';
import { filesAt, noInput, under } from '../input/files.js';
import { readTable, totalOf, type TextTable } from '../input/read-table.js';
import { environmentOf, unparsableWarnings, type RunResult, type WithEnvironment } from '../pipeline.js';
import { ACCOUNT_CELLS, ADDRESS_CELLS, PARTY_CELLS, renderContracts } from './render.js';
import { kafkaSettings, readSettings, type Settings } from './settings.js';

export interface ContractsOptions extends WithEnvironment {
  /** `local`, `qa` or `prod`. */
  readonly section: string;
  readonly loadDate: string;
  readonly input: string;
  readonly config?: string;
  readonly brokers?: string;
  readonly topic?: string;
  /** An NDJSON file to write instead of publishing. */
  readonly output?: string;
}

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

interface Table extends TextTable {
  /** Its rows with their types, and a column `fault` that says why one is left out. */
  readonly judged: string;
  /** Its rows left out, by reason, and its cells that are not of their type. */
  readonly faults: Counts;
  readonly unparsable: Counts;
}

async function open(
  job: Job,
  name: keyof typeof TABLES,
  { input, loadDate }: ContractsOptions,
  filter: string,
): Promise<Table> {
  const { folder, text, typed } = TABLES[name];
  const files = await filesAt(job, under(input, folder));
  if (files.length === 0) throw noInput(folder, under(input, folder));
  const table = await readTable(job, files, { columns: [...text, ...Object.keys(typed)] });
  // Filters see types. Events keep a timestamp's text, which has its offset.
  const casts = Object.entries(typed).map(
    ([column, type]) => `try_cast(${column} AS ${type}) AS ${column}, ${column} AS ${column}_text`,
  );
  const fault = `CASE
    WHEN load_date IS DISTINCT FROM ${quoteText(loadDate)} THEN 'another load date'
    WHEN (${filter || 'true'}\n) IS NOT TRUE THEN 'filtered out'
    WHEN ${text[0]} IS NULL THEN 'no ${text[0]}'
  END`;
  const judged = `(SELECT *, ${fault} AS fault FROM (SELECT ${[...text, ...casts, 'place'].join(', ')} FROM ${table.sql}))`;
  // Timestamps are counted where they are written.
  const checked = Object.entries(typed).filter(([, type]) => type !== 'TIMESTAMPTZ');
  const [faults, unparsable] = await job.map(count, [
    `SELECT fault, count(*) FROM ${judged} WHERE fault IS NOT NULL GROUP BY 1`,
    `UNPIVOT (SELECT ${checked.map(([column]) => `count(${column}_text) - count(${column}) AS "${folder}.${column}"`).join(', ')} FROM ${judged}) ON COLUMNS(*)`,
  ]);
  return { ...table, judged, faults, unparsable };
}

/** A day's bank accounts, each with its parties and their addresses, as one event an account. */
export function contracts(options: ContractsOptions, control: Control = {}): Promise<RunResult> {
  return withJob(control, async (job) => {
    const loadDate = checkDate(options.loadDate);
    const settings = readSettings(options.config, options.section);
    const write = await writerFor(job, options, settings);
    const accounts = await open(job, 'account', options, settings.get('account.filter') ?? 'active_ind = 1');
    const parties = await open(job, 'party', options, settings.get('party.filter') ?? '');
    const addresses = await open(job, 'address', options, settings.get('address.filter') ?? '');
    const { faults } = accounts;
    if (accounts.rows === (new Map(faults).get('another load date') ?? 0)) {
      throw new BaliseError(
        'NO_ROWS',
        `${options.input} has no account of ${loadDate}.`,
        'Check the date. Nothing was written.',
      );
    }

    const kept = ({ judged }: Table): string => `(FROM ${judged} WHERE fault IS NULL)`;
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
    await write(rendered);

    const written = sum(rendered, (each) => each.written);
    const repeated = ['repeated account_id', accounts.rows - totalOf(faults) - written] as const;
    const others = Object.entries({ parties, addresses }).map(([name, table]) =>
      [...table.faults, ...table.rejected].map(([reason, rows]) => [`${name}: ${reason}`, rows] as const),
    );
    const dropped = Object.fromEntries(Tally.sum([faults, [repeated], accounts.rejected, ...others]));
    return {
      read: accounts.rows + totalOf(accounts.rejected),
      written,
      dropped,
      warnings: unparsableWarnings(
        Tally.sum([accounts, parties, addresses, ...rendered].map(({ unparsable }) => unparsable)),
      ),
    };
  });
}

/** Checks the destination now, before any work. */
async function writerFor(
  job: Job,
  options: ContractsOptions,
  settings: Settings,
): Promise<(rendered: readonly Rendered[]) => Promise<void>> {
  const { output } = options;
  if (output !== undefined) {
    await checkOutput(
      output,
      Object.values(TABLES).map(({ folder }) => under(options.input, folder)),
    );
    return (rendered) => writeNdjson(job, rendered, output);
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
