import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { program } from './servers';
import { workspace } from './workspace';

/**
 * The paths of a private authority, of a server's certificate that it signed for 127.0.0.1 alone, of a client's for the
 * user `holder`, and of a `stranger`, an authority that signed neither.
 */
export function makeCertificates() {
  const { dir, path } = workspace();
  // Under root, servers run as another user.
  chmodSync(dir, 0o755);
  const make = (name: string, ...more: string[]) => {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', `${name}.key`];
    const certificate = ['-x509', '-days', '2', '-subj', `/CN=${name}`, '-out', `${name}.pem`];
    execFileSync(program('openssl'), ['req', ...key, ...certificate, ...more], { cwd: dir, stdio: 'pipe' });
    return { cert: path(`${name}.pem`), key: path(`${name}.key`) };
  };
  const signed = ['-CA', 'authority.pem', '-CAkey', 'authority.key', '-addext', 'basicConstraints=CA:FALSE'];
  return {
    ca: make('authority').cert,
    stranger: make('stranger').cert,
    ...make('server', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1'),
    client: make('holder', ...signed),
  };
}
