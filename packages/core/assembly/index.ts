// AssemblyScript: the loops that touch every byte. src/kernel/ owns the memory that they work in, and has their types.
export { addToDigest } from './digest';
export { addKnown, keepUnknown } from './excerpt';
export { addBlock, compareWithYesterday, heaviestZone, indexEnd, pickCandidates, startJoin } from './join';
export { KEY, KEY_FIELDS, readKey, setKeyFields } from './key';
export { dropRepeats, firstRepeat, gatherColumns, listRecords, sortRecords } from './parse';
export { CUTS, keepFirstLine, readRecord, recordEnd, recordFields, recordLines, recordNext, setText } from './record';
export { addRow, fillBuckets, IGNORED, KEY_NAME, linesScanned, multilineScanned, openStreak, position, rowsScanned, scanRows, SEED, setScan, SHARED, skipRecord, startChunk, streaksEnd } from './scan';
