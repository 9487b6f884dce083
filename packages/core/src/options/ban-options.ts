import { option } from './option.js';

// The options that name the levels of the BAN's preset.

export const BAN_FILTERS = {
  department: option.texts('codes', 'only these departments; a list, or repeated'),
  commune: option.texts('codes', 'only these communes'),
};

/** A reading option, which the store remembers. */
export const BAN_READING = { department: option.names('codes', 'store only the rows of these departments') };
