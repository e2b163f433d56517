// Finds or installs every program that the tests run. Tests do this themselves; doing it first gives one clear message
// for each thing that is missing, and keeps downloads out of the tests' time limits.
import { findChromium } from './services/chromium.ts';
import { findEnvoy } from './services/envoy.ts';
import { aptInstall, firstOf, onPath } from './services/install.ts';
import { findKafka } from './services/kafka.ts';
import { findPostgres } from './services/postgres.ts';
import { findRedis } from './services/redis.ts';
import * as validators from './services/validators.ts';

const findTool = (program: string, debianPackage = program): Promise<string> =>
  firstOf(
    `${program} is missing. Install it (\`apt-get install ${debianPackage}\`).`,
    () => onPath(program),
    () => aptInstall(debianPackage, program),
  );

const tools = [...['curl', 'git', 'openssl'].map((name) => () => findTool(name)), () => findTool('ps', 'procps')];
const finders = [...tools, findEnvoy, findPostgres, () => findRedis({ tls: true }), findKafka, findChromium];

for (const find of [...finders, ...Object.values(validators)]) {
  await find().catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
