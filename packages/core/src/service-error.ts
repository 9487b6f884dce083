import { BaliseError, messageOf } from './errors.js';

/** What a server said or did, as a failure that names the server and none of its secrets. */
export function serviceError(
  server: string,
  error: unknown,
  secrets: readonly (string | undefined)[] = [],
): BaliseError {
  if (error instanceof BaliseError) return error;
  const said = secrets.reduce<string>(
    (text, secret) => (secret ? text.replaceAll(secret, '***') : text),
    messageOf(error),
  );
  return new BaliseError(
    'SERVICE',
    `${server}: ${said}`,
    'Check that it is running, and the address, the credentials and their rights. Then run this again.',
  );
}
