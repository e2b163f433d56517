// `npm start`: the sidecar on a policy file, behind a real Envoy and a small backend.
import { printStep, runDemo, tokenOption } from './demo.ts';
import { startSidecar } from './services/doorward.ts';
import { startEcho } from './services/echo.ts';
import { startEnvoy } from './services/envoy.ts';
import { createIssuer } from './services/issuer.ts';
import { repoPath } from './services/paths.ts';
import { freePort } from './services/ports.ts';

const POLICY = 'examples/quickstart.yaml';

const REQUESTS = [
  { status: 200, reason: 'public', why: 'a public route', method: 'GET', path: '/' },
  { status: 401, reason: 'missing_token', why: 'no token', method: 'GET', path: '/blog/user/1' },
  { status: 200, reason: 'granted', why: 'u1 is a reader', method: 'GET', path: '/blog/user/1', user: 'u1' },
  {
    status: 403,
    reason: 'no_permission',
    why: 'a reader may not delete',
    method: 'DELETE',
    path: '/blog/user/1',
    user: 'u1',
  },
  { status: 200, reason: 'granted', why: 'u2 is an admin', method: 'DELETE', path: '/blog/user/1', user: 'u2' },
];

await runDemo(async () => {
  const issuer = await createIssuer();
  const api = `127.0.0.1:${await freePort()}`;
  const args = ['--policy', repoPath(POLICY), ...issuer.flags, '--decision-log', 'all', '--http-listen', api];
  let started = false;
  const sidecar = await startSidecar(args, { onOutput: (text) => started && process.stdout.write(text) });
  const backend = await startEcho(({ method, path, headers }) => ({
    backend: `${method} ${path}`,
    subject: headers['x-auth-subject'],
    roles: headers['x-auth-roles'],
  }));
  const envoy = await startEnvoy({
    sidecar: sidecar.address,
    backend: backend.url,
    port: await freePort(10_000),
  }).catch((error: Error) => console.log(`Running the sidecar without Envoy. ${error.message}`));
  console.log(
    envoy
      ? `Envoy at ${envoy.url} asks the sidecar at ${sidecar.address} about each request.`
      : `The sidecar takes Envoy's checks at ${sidecar.address}. These commands ask its HTTP API instead.`,
  );

  for (const { status, reason, why, method, path, user } of REQUESTS) {
    const token = user ? ` ${await tokenOption(issuer, user)}` : '';
    if (envoy)
      printStep(`${status}: ${why}`, `curl -si${method === 'GET' ? '' : ` -X ${method}`}${token} ${envoy.url}${path}`);
    else
      printStep(
        `${reason}: ${why}`,
        `curl -si${token} -d '${JSON.stringify({ method, path })}' http://${api}/v1/check`,
      );
  }
  console.log(`\nThen give u1 the role admin in ${POLICY}, save, and try the DELETE again.`);
  console.log('Each decision is logged below.');
  started = true;
});
