import { readdirSync, readFileSync } from 'node:fs';
import type { OutgoingHttpHeaders } from 'node:http';
import { extname, sep } from 'node:path';
import type { Shape } from './shapes.ts';

export interface Answer {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;
  readonly body: string;
}

const DIRECTORY = new URL('./console/', import.meta.url);
const TYPES: Readonly<Record<string, string>> = {
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
  "connect-src 'self'",
].join('; ');

const ok = (type: string, body: string, headers?: OutgoingHttpHeaders): Answer => ({
  status: 200,
  headers: { 'content-type': `${type}; charset=utf-8`, ...headers },
  body,
});

/** All that is served with no token, by path: health, and the console's own files and way to sign in. None holds data. */
export function openRoutes(signIn: () => Promise<Shape<'SignIn'>>): Map<string, (target: string) => Promise<Answer>> {
  const read = (file: string): string => readFileSync(new URL(file, DIRECTORY), 'utf8');
  const page = read('index.html');
  const routes = new Map<string, (target: string) => Promise<Answer>>();
  routes.set('/healthz', async () => ok('text/plain', 'ok\n'));
  routes.set('/console/sign-in.json', async () => ok('application/json', JSON.stringify(await signIn())));
  routes.set('/', async (target) => {
    // Only the page that the provider sends the browser back to may call the provider.
    const oidc = /[?&]code=/.test(target) ? (await signIn()).oidc : undefined;
    const policy = oidc ? `${POLICY} ${new URL(oidc.tokenUrl).origin}` : POLICY;
    return ok('text/html', page, { 'content-security-policy': policy, 'cross-origin-opener-policy': 'same-origin' });
  });
  for (const found of readdirSync(DIRECTORY, { recursive: true, encoding: 'utf8' })) {
    const [file, type] = [found.replaceAll(sep, '/'), TYPES[extname(found)]];
    const answer = type && ok(type, read(file));
    if (answer) routes.set(`/console/${file}`, async () => answer);
  }
  return routes;
}
