type Address = number;
/** WebAssembly has no booleans: it takes them, and gives 0 or 1. */
type Flag = 0 | 1;
type Variables<Name extends string> = Readonly<Record<Name, { value: number }>>;

/** What the kernel must be told before it scans a file. */
export interface ScanVariables {
  /** The fields that have a name, all those of a line, and how many of the first must be found to judge and hash a record. */
  readonly namedFields: number;
  readonly allFields: number;
  readonly locatedFields: number;
  readonly lastIgnored: number;
  /** What a second header would share with the first, in any order of columns. */
  readonly headerBytes: number;
  readonly headerDigits: number;
  readonly keyNameLength: number;
  readonly prefix: number;
  /** Room for one record, as it is hashed. */
  readonly spare: Address;
  /** The first byte of a comment, or of a BOM if the file has no comments. */
  readonly commentByte: number;
  /** 1 if ordinary rows start as comments often do, such as with `#`. */
  readonly areMarksUsual: number;
  /** The bytes of the rows that have had the last key without a break. */
  readonly sameKeyBytes: number;
}

/** What `assembly/` exports, and describes. */
export interface KernelExports
  extends
    Variables<'CUTS' | 'recordEnd' | 'recordNext' | 'recordFields' | 'recordLines' | 'KEY' | 'KEY_FIELDS'>,
    Variables<'SEED' | 'IGNORED' | 'KEY_NAME' | 'SHARED' | 'streaksEnd' | 'position'>,
    Variables<'rowsScanned' | 'linesScanned' | 'multilineScanned' | 'unwantedScanned'>,
    Variables<'LAST_KEY' | 'sameKeyLength' | keyof ScanVariables>,
    Variables<'depth' | 'listDepth' | 'isInString' | 'isEscaped'>,
    Variables<'BLOCK' | 'BLOCK_BYTES' | 'inputBit' | 'output'>,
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

  findBrackets(start: Address, end: Address, out: Address): Address;
  packRows(columns: Address, count: number, from: number, to: number, out: Address): Address;
  setFilter(fields: Address, fieldsEnd: Address, values: Address, valuesEnd: Address, byPrefix: boolean): void;
  bucketOf(streak: Address, buckets: number): number;
  startChunk(streaks: Address): void;
  scanRows(start: Address, offset: number, to: number, takesRows: boolean): number;
  addRow(start: Address, offset: number): void;
  skipRecord(lines: number): void;
  fillBuckets(streaks: Address, buckets: number, ends: Address, out: Address): void;
  addKnown(zones: Address, end: Address, known: Address, slots: number): void;
  listUnknown(streaks: Address, end: Address, known: Address, slots: number, spans: Address): Address;

  inflate(inputEnd: Address, outputEnd: Address, textStart: Address): number;
  prepareBlock(): Flag;
  foldForCrc(text: Address, length: number, register: number, spare: Address): void;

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
