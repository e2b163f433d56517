// Follows "Keep MySQL and your admin screen" in docs/from-spring.md, with its commands. Only the ports differ.

import { createPublicKey } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runDoorward, startMirror, startSidecar } from '../../../dev/services/doorward.ts';
import { startEcho } from '../../../dev/services/echo.ts';
import { startEnvoy } from '../../../dev/services/envoy.ts';
import { createIssuer } from '../../../dev/services/issuer.ts';
import { type MysqlServer, runMysql } from '../../../dev/services/mysql.ts';
import { repoPath } from '../../../dev/services/paths.ts';
import { outputOf } from '../../../dev/services/process.ts';
import { eventually } from '../../../dev/services/wait.ts';
import { scratchDir } from '../../../dev/services/watchdog.ts';
import { sharedPostgres } from '../../support/shared.ts';
import { owned } from '../../support/stopping.ts';
import { PATIENCE, ROWS, SCHEMA } from './rig.ts';

export function walkThroughTest(server: () => MysqlServer): void {
  test('from a running MySQL to a 403 through Envoy', async () => {
    const { url } = server();
    const section = readFileSync('docs/from-spring.md', 'utf8')
      .split(/^## /m)
      .find((text) => text.startsWith('Keep MySQL'));
    const blocks = section.replaceAll('127.0.0.1:3306', new URL(url).host).matchAll(/^```\w+\n(.*?)\n```/gms);
    const [grants, commands, curl, revoke] = Array.from(blocks, ([, text]) => text);
    const [[variable], migrate, dryRun, mirror, serve, envoy] = commands
      .split('\n')
      .map((line) => line.split(' ').slice(1));
    await runMysql(url, `CREATE DATABASE shop; USE shop; ${SCHEMA} ${ROWS}`);
    const issuer = await createIssuer();
    const cwd = scratchDir('walk-through');
    const key = createPublicKey({ key: issuer.jwks.keys[0], format: 'jwk' });
    writeFileSync(join(cwd, 'public.pem'), key.export({ type: 'spki', format: 'pem' }));
    const [name, sourceUrl] = variable.split(/='|'/);
    const databaseUrl = await (await sharedPostgres()).createDatabase();
    const options = { cwd, env: { [name]: sourceUrl, DOORWARD_DATABASE_URL: databaseUrl } };

    await runMysql(url, grants);
    expect(await runDoorward(migrate, options)).toMatchObject({ code: 0 });
    expect(await runDoorward(dryRun, options)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('/api/posts'),
    });
    await owned(startMirror(mirror.slice(1), options));
    const sidecar = await owned(startSidecar(serve.slice(1), options));
    const backend = await owned(startEcho());
    const proxy = await owned(
      startEnvoy({ config: repoPath(envoy[1]), sidecar: sidecar.address, backend: backend.url }),
    );

    const env = { TOKEN: await issuer.sign({ user_name: 'u1', aud: 'shop' }), no_proxy: '127.0.0.1' };
    const gives = (status: number) =>
      eventually(async () => {
        const output = await outputOf('sh', ['-c', curl.replace(':10000', `:${proxy.port}`)], { env });
        expect(output).toContain(`HTTP/1.1 ${status}`);
      }, PATIENCE);
    await gives(200);
    await runMysql(url, revoke);
    await gives(403);
  });
}
