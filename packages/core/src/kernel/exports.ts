type Address = number;
/** WebAssembly has no booleans: it takes them, and gives 0 or 1. */
type Flag = 0 | 1;
type Variables<Name extends string> = Readonly<Record<Name, { readonly value: number }>>;

/** What `assembly/` exports, and describes. */
export interface KernelExports
  extends
    Variables<'CUTS' | 'recordEnd' | 'recordNext' | 'recordFields' | 'recordLines' | 'KEY' | 'KEY_FIELDS'>,
    Variables<'SEED' | 'IGNORED' | 'KEY_NAME' | 'SHARED' | 'openStreak' | 'streaksEnd' | 'position'>,
    Variables<'rowsScanned' | 'linesScanned' | 'multilineScanned' | 'unwantedScanned'>,
    Variables<'LAST_KEY' | 'sameKeyBytes' | 'sameKeyLength'>,
    Variables<'lastRow' | 'lastRowLine' | 'indexEnd' | 'heaviestZone'> {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };

  setDialect(
    delimiter: number,
    newline: number,
    quote: number,
    escape: number,
    trims: boolean,
    raggedFields: number,
  ): void;
  setText(end: Address, final: boolean, maxRecordBytes: number): void;
  readRecord(start: Address, wanted: number): number;
  readLine(start: Address): number;
  setKeyFields(count: number): void;
  readKey(start: Address): number;

  setScan(
    named: number,
    all: number,
    located: number,
    lastIgnored: number,
    headerBytes: number,
    headerDigits: number,
    keyNameLength: number,
    prefix: number,
    spare: Address,
    commentByte: number,
    areMarksUsual: boolean,
  ): void;
  setFilter(fields: Address, fieldsEnd: Address, values: Address, valuesEnd: Address, byPrefix: boolean): void;
  bucketOf(streak: Address, buckets: number): number;
  startChunk(streaks: Address): void;
  scanRows(start: Address, offset: number, to: number, takesRows: boolean): number;
  addRow(start: Address, offset: number): void;
  skipRecord(lines: number): void;
  fillBuckets(streaks: Address, buckets: number, ends: Address, out: Address): void;
  addKnown(zones: Address, end: Address, known: Address, slots: number): void;
  keepUnknown(
    streaks: Address,
    end: Address,
    origin: Address,
    known: Address,
    slots: number,
    kept: number,
    out: Address,
  ): Address;

  startJoin(table: Address, slots: number, index: Address, homes: Address): void;
  addBlock(streaks: Address, end: Address): void;
  compareWithYesterday(zones: Address, end: Address, left: Address): Address;
  pickCandidates(streaks: Address, end: Address, out: Address): Address;

  listRecords(
    start: Address,
    count: number,
    fields: number,
    list: Address,
    items: Address,
    bounds: Address,
    sizes: Address,
  ): Flag;
  sortRecords(list: Address, count: number, spare: Address): void;
  firstRepeat(list: Address, count: number): number;
  dropRepeats(list: Address, count: number, further: Address): number;
  gatherColumns(list: Address, rows: number, columns: Address, count: number): void;

  addToDigest(columns: Address, count: number, rows: number, messages: Address, stride: number, sums: Address): void;
}
