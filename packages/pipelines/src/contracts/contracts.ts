import { eventTime } from '#connectors/kafka/triplets';
import { BaliseError, checkDate, quoteText, type Counts, type Finding } from '#core';
import type { Control, Job } from '#runtime';
import { count, intoBuckets } from '../buckets.js';
import { countRendered, documentsOf, ndjsonFile, recordsSql, type Destination } from '../documents.js';
import { under } from '../input/files.js';
import { totalOf, type Input, type TextTable } from '../input/input.js';
import type { ContractsOptions } from '../jobs.js';
import { checkJoins, reasonsIn, type Join } from '../joins.js';
import { environmentOf, runPipeline, type RunResult } from '../pipeline.js';
import { faultsSql } from '../task-sql.js';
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

/** Reasons for which a row is left out on purpose. Any other is that it lacks a value. */
const [OTHER_DATE, FILTERED] = ['another load date', 'filtered out'];

async function open(input: Input, name: keyof typeof TABLES, options: ContractsOptions, filter = ''): Promise<Table> {
  const { folder, text, typed } = TABLES[name];
  const [path, date] = [under(options.input, folder), options.loadDate];
  const types = Object.fromEntries(Object.entries(typed).map(([column, type]) => [column, CELL_TYPES[type]]));
  const table = await input.table(await input.files(path, folder), {
    columns: [...text, ...Object.keys(typed)],
    types: { ...types, account_id: 'id', party_id: 'id' },
  });
  // Filters see types. Events keep a timestamp's text, which has its offset.
  const casts = Object.entries(typed).map(
    ([column, type]) => `try_cast(${column} AS ${type}) AS ${column}, ${column} AS ${column}_text`,
  );
  const fault = `CASE
    WHEN load_date IS NULL THEN 'no load_date'
    WHEN load_date IS DISTINCT FROM ${quoteText(date)} THEN '${OTHER_DATE}'
    WHEN (${filter || 'true'}\n) IS NOT TRUE THEN '${FILTERED}'
    WHEN ${text[0]} IS NULL THEN 'no ${text[0]}'
  END`;
  const judged = `(SELECT *, ${fault} AS fault FROM (SELECT ${[...text, ...casts, 'place'].join(', ')} FROM ${table.sql}))`;
  const unknownSql = `SELECT 'no active_ind', count(*) FROM ${judged} WHERE fault = '${FILTERED}' AND active_ind IS NULL`;
  const queries = [faultsSql('fault', judged), ...(name === 'account' ? [unknownSql] : [])];
  const [faults, unknown = []] = await input.job.map(count, queries);
  const byReason = new Map([...faults, ...unknown]);
  const rowsOfDay = table.rows - (byReason.get(OTHER_DATE) ?? 0);
  if (name === 'account' && rowsOfDay === 0)
    throw new BaliseError(
      'NO_ROWS',
      `${options.input} has no account of ${date}.`,
      'Check the date. Nothing was written.',
    );
  const lacking = [...byReason].filter(([reason]) => reason !== OTHER_DATE && reason !== FILTERED);
  input.checkUsable({ path, date }, rowsOfDay, lacking);
  for (const column of [text[0], 'active_ind', 'load_date']) {
    const rows = byReason.get(`no ${column}`) ?? 0;
    if (rows > 0) input.findings.push({ code: 'rows-lack-value', table: folder, rows, column });
  }
  // To publish no event replaces nothing, unlike an empty file.
  const emptiesOutput = name === 'account' && options.output !== undefined;
  const none: Finding = { code: 'all-filtered-out', table: folder, filter: `${name}.filter` };
  if (rowsOfDay > 0 && totalOf(faults) === table.rows)
    input.doubtIf(emptiesOutput, none, 'Check the filter and active_ind', 'NO_ROWS');
  return { ...table, judged, faults };
}

/** A day's bank accounts, each with its parties and their addresses, as one event an account. */
export function contracts(options: ContractsOptions, control: Control = {}): Promise<RunResult> {
  return runPipeline(options, control, async (input) => {
    const { job } = input;
    const loadDate = checkDate(options.loadDate);
    const settings = readSettings(options.config, options.section, input.findings);
    const sources = Object.values(TABLES).map(({ folder }) => under(options.input, folder));
    const write = await (options.output === undefined
      ? kafkaTopic(job, options, settings)
      : ndjsonFile(input, options.output, sources));
    const accounts = await open(input, 'account', options, settings.get('account.filter') ?? 'active_ind = 1');
    const parties = await open(input, 'party', options, settings.get('party.filter'));
    const addresses = await open(input, 'address', options, settings.get('address.filter'));
    const kept = ({ judged }: Table): string => `(FROM ${judged} WHERE fault IS NULL)`;
    // A party of an account that is filtered out is left out on purpose.
    const joinOn = (key: string, own: Table, { judged }: Table): Pick<Join, 'keys' | 'parentKeys'> => ({
      keys: `SELECT ${key} FROM ${kept(own)}`,
      parentKeys: `SELECT ${key} FROM ${judged} WHERE fault IS DISTINCT FROM '${OTHER_DATE}'`,
    });
    const unmatched = await checkJoins(input, [
      { name: 'parties', parent: 'account', ...joinOn('account_id', parties, accounts) },
      { name: 'addresses', parent: 'party', ...joinOn('party_id', addresses, parties) },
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
    await write(rendered);

    const { rows, faults, rejected } = accounts;
    const written = countRendered(rendered);
    const repeated: Counts = [['repeated account_id', rows - totalOf(faults) - written]];
    const others = Object.entries({ parties, addresses }).map(([name, table]) =>
      reasonsIn(name, [...table.faults, ...table.rejected]),
    );
    return { read: rows + totalOf(rejected), written, dropped: [faults, repeated, rejected, ...others, unmatched] };
  });
}

async function kafkaTopic(job: Job, options: ContractsOptions, settings: Settings): Promise<Destination> {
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
