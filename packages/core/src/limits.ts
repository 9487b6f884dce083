/** Together, these bound the memory of any one task. */
export const MAX_RECORD_BYTES = 16 << 20;
export const MAX_COLUMNS = 1024;
export const MAX_KEY_BYTES = 2047;
/** The records of one key, or of one zone, go to one task. */
export const MAX_BYTES_PER_KEY = 32 << 20;
