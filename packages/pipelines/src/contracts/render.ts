import { eventId, tripletEvent } from '#connectors/kafka/triplets';
import { compareText } from '#core';
import { renderGroups, type Cells } from '../documents.js';
import { sqlStage } from '../task-sql.js';

/** The cells of each kind of record, in order. A party's `addressed` is null if it has no address. */
export const ACCOUNT_CELLS = [
  'source_sys',
  'account_start_date_text',
  'legal_title_1',
  'legal_title_2',
  'tax_id_type',
  'tax_id',
  'branch_code',
  'country',
];
export const PARTY_CELLS = ['party_id', 'relation_type', 'relation_start_date_text', 'addressed'];
export const ADDRESS_CELLS = [
  'address_line_1',
  'address_line_2',
  'city',
  'postal_code',
  'country_of_address',
  'address_start_date',
];

const PLAIN_TIME = /^(.{10})(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d+))?)?)?(?:Z|([+-]\d\d)(?::(\d\d))?)?$/;

/** With milliseconds and the input's own offset, such as `2018-03-24T13:56:45.000+05:30`. */
function timestamp(plain: string | null): string | null {
  if (plain === null) return null;
  const match: (string | undefined)[] = PLAIN_TIME.exec(plain) ?? [];
  const [, date = '', time = '00:00', seconds = '00', fraction = '', offsetHours = '+00', offsetMinutes] = match;
  const offset =
    Number(offsetHours) === 0 && offsetMinutes === undefined ? 'Z' : `${offsetHours}:${offsetMinutes ?? '00'}`;
  return `${date}T${time}:${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}${offset}`;
}

const inserted = (newValue: unknown): object => ({ operation: 'INSERT', newValue });
const withoutNulls = (_: string, value: unknown): unknown => value ?? undefined;

function partiesOf(rows: readonly Cells[]): object[] {
  return rows
    .map(([id, type, start, addressed, ...address]) => ({
      id,
      type,
      start: timestamp(start),
      address: addressed === null ? null : address,
    }))
    .sort(
      (a, b) =>
        compareText(a.id ?? '', b.id ?? '') ||
        compareText(a.type ?? '', b.type ?? '') ||
        Date.parse(a.start ?? '0') - Date.parse(b.start ?? '0'),
    )
    .map(({ id, type, start, address }) => {
      const [addressLine1, addressLine2, addressCity, addressPostalCode, addressCountry, addressStartDate] =
        address ?? [];
      return {
        partyIdentifier: inserted(id),
        partyRelationshipType: inserted(type),
        partyRelationStartDateTime: inserted(start),
        partyAddress:
          address &&
          inserted({ addressLine1, addressLine2, addressCity, addressPostalCode, addressCountry, addressStartDate }),
      };
    });
}

function payloadOf(id: string, account: Cells, parties: readonly Cells[]): object {
  const [source, start, title1, title2, taxIdType, taxId, branch, country] = account;
  const titles = [title1, title2].flatMap((line, i) =>
    line === null ? [] : { contractTitleLineType: `lgl_ttl_ln_${i + 1}`, contractTitleLine: line },
  );
  return {
    contractIdentifier: inserted(id),
    sourceSystemIdentifier: inserted(source),
    // Misspelt, as its consumers know it.
    contactStartDateTime: inserted(timestamp(start)),
    contractTitle: inserted(titles),
    taxIdentifier: inserted({ taxIdType, taxId }),
    contractBranchCode: inserted(branch),
    contractCountry: inserted(country),
    partyRelations: parties.length === 0 ? null : partiesOf(parties),
  };
}

interface ContractsTask {
  readonly files: readonly string[];
  readonly loadDate: string;
  readonly time: string;
}

/** One event for each account of a bucket. Of a repeated account, the first row counts. */
export const renderContracts = sqlStage('events', ({ files, loadDate, time }: ContractsTask, db, run) =>
  renderGroups(db, run, files, (id, rowsOf) => {
    const account = rowsOf('account').at(0);
    if (account === undefined) return null;
    const payload = JSON.stringify(payloadOf(id, account, rowsOf('party')), withoutNulls);
    return tripletEvent({
      id: eventId(loadDate, payload),
      type: 'SBDL-Contract',
      time,
      keys: [['contractIdentifier', id]],
      payload,
    });
  }),
);
