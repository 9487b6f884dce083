import { BaliseError } from './errors.js';

const DEFAULT_SECONDS = 60;
const MAX_SECONDS = 86_400;

/** How long a server that is being waited for may give no sign of life. */
export function silenceMs(): number {
  const given = process.env.BALISE_SILENCE_SECONDS ?? '';
  const seconds = given === '' ? DEFAULT_SECONDS : Number(given);
  if (seconds > 0 && seconds <= MAX_SECONDS) return Math.ceil(seconds * 1000);
  throw new BaliseError(
    'USAGE',
    `BALISE_SILENCE_SECONDS cannot be ${JSON.stringify(given)}.`,
    `Give a number of seconds above 0 and up to ${MAX_SECONDS}, or unset it for ${DEFAULT_SECONDS}.`,
  );
}

export function silentServer(server: string, milliseconds: number): BaliseError {
  return new BaliseError(
    'SERVICE',
    `${server} gave no answer for ${milliseconds / 1000} s.`,
    'Check it and the network, then run this again. If it is only slow, raise BALISE_SILENCE_SECONDS.',
  );
}
