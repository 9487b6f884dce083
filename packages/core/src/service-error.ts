import { BaliseError, messageOf } from './errors.js';

/** Node's words for a certificate that it does not accept. Clients that wrap the error keep them, but not its code. */
const UNKNOWN_AUTHORITY =
  /self.signed certificate|unable to verify the first certificate|unable to get (local )?issuer certificate/i;
const OTHER_NAME = /does not match certificate's altnames|is not cert's CN/;
const OUT_OF_DATE = /certificate (has expired|is not yet valid)/;

/** What to do about a refused certificate; null for any other failure. `where` says where an authority's file is named. */
export function certificateHint(error: unknown, where = 'NODE_EXTRA_CA_CERTS'): string | null {
  const said = messageOf(error);
  if (UNKNOWN_AUTHORITY.test(said))
    return `To trust the server’s certificate, name the PEM file of the authority that signed it in ${where}.`;
  if (OTHER_NAME.test(said)) return 'Connect by a name that is on the server’s certificate.';
  return OUT_OF_DATE.test(said) ? 'Check this machine’s clock, or have the server’s certificate renewed.' : null;
}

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
    certificateHint(error) ??
      'Check that it is running, and the address, the credentials and their rights. Then run this again.',
  );
}
