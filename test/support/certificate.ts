import { join } from 'node:path';
import { outputOf } from '../../dev/services/process.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';

/** The files of a new self-signed certificate for loopback, which is also its own authority. */
export async function selfSigned() {
  const dir = scratchDir('certificate');
  const [cert, key] = [join(dir, 'cert.pem'), join(dir, 'key.pem')];
  const names = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
  await outputOf('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-out', cert, '-keyout', key, ...names]);
  return { cert, key };
}
