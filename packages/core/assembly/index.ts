// AssemblyScript: the loops that touch every byte. src/kernel/ owns the memory that they work in, and has their types.
export { foldForCrc } from './crc';
export { setDialect } from './dialect';
export { addToDigest } from './digest';
export { addKnown, listUnknown } from './excerpt';
export { setFilter } from './filter';
export { BLOCK, BLOCK_BYTES, inflate, inputBit, output, prepareBlock } from './inflate';
export { addBlock, compareWithYesterday, heaviestZone, indexEnd, pickCandidates, startJoin } from './join';
export { depth, findBrackets, isEscaped, isInString, listDepth } from './json';
export { KEY, KEY_FIELDS, readKey, setKeyFields } from './key';
export { packRows } from './pack';
export { dropRepeats, firstRepeat, gatherColumns, listRecords, sortRecords } from './parse';
export { CUTS, readLine, readRecord, recordEnd, recordFields, recordLines, recordNext, setText } from './record';
export { addRow, bucketOf, fillBuckets, IGNORED, KEY_NAME, LAST_KEY, lastRow, lastRowLine, linesScanned, multilineScanned, position, rowsScanned, sameKeyBytes, sameKeyLength, scanRows, SEED, SHARED, skipRecord, startChunk, streaksEnd, unwantedScanned } from './scan';
export { allFields, areMarksUsual, commentByte, headerBytes, headerDigits, keyNameLength, lastIgnored, locatedFields, namedFields, prefix, spare } from './scan';
