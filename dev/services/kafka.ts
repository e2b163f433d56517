import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { aptInstall, cached, firstOf, onPath } from './install.ts';
import { freePort } from './ports.ts';
import { outputOf, startProcess } from './process.ts';
import { type Service, startService } from './service.ts';
import { scratchDir } from './watchdog.ts';

export interface KafkaBroker {
  /** `127.0.0.1:PORT`, as `--kafka-brokers` takes it. */
  brokers: string;
  port: number;
}

export type Kafka = KafkaBroker & Service;

type Properties = Record<string, string | number | boolean>;

const VERSION = '4.3.2';

const POM = `<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>doorward</groupId><artifactId>kafka</artifactId><version>1</version>
  <dependencies>
    <dependency><groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>${VERSION}</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version></dependency>
  </dependencies>
</project>`;

// A broker for tests lives for minutes and shares a few cores: start-up time matters, and peak speed does not.
const JVM = ['-Xmx384m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'];

function findJava(): Promise<string> {
  return firstOf(
    'Kafka needs Java 17 or later (`apt-get install default-jre-headless`, `brew install openjdk`).',
    () => onPath('java'),
    () => aptInstall('default-jre-headless', 'java'),
  );
}

/** The jars of a Kafka 4 whose scripts are on PATH, from Apache's archive or from Homebrew. */
function installedLibs(): string | undefined {
  const script = onPath('kafka-server-start.sh') ?? onPath('kafka-server-start');
  if (!script) return undefined;
  return ['libs', 'libexec/libs']
    .map((libs) => join(realpathSync(script), '../..', libs))
    .find((libs) => existsSync(libs) && readdirSync(libs).some((jar) => /^kafka_[\d.]+-4\./.test(jar)));
}

async function fetchedLibs(): Promise<string> {
  const dir = await cached(`kafka-${VERSION}`, async (partial) => {
    const maven = await firstOf(
      'Kafka is fetched with Maven (`apt-get install maven`, `brew install maven`).',
      () => onPath('mvn'),
      () => aptInstall('maven', 'mvn'),
    );
    writeFileSync(join(partial, 'pom.xml'), POM);
    await outputOf(maven, ['-B', '-q', 'dependency:copy-dependencies', '-DoutputDirectory=libs'], { cwd: partial });
  });
  return join(dir, 'libs');
}

/** The class path of a broker. */
export async function findKafka(): Promise<string> {
  await findJava();
  return join(installedLibs() ?? (await fetchedLibs()), '*');
}

/**
 * One broker that is its own controller. `properties` are added to its own; as a function, they are given its own, so
 * that a test can add to `listeners`. `formatArgs` go to the storage tool, as `--add-scram` must.
 */
export async function startKafka(
  properties: Properties | ((own: Properties) => Properties) = {},
  formatArgs: string[] = [],
): Promise<Kafka> {
  // An installed Kafka logs through Log4j, to standard output; the fetched one, to standard error.
  const jvm = [...JVM, '-Dlog4j2.level=INFO', '-cp', await findKafka()];
  const java = await findJava();
  const [port, controllerPort] = [await freePort(), await freePort()];
  const dir = scratchDir('kafka');
  const own = {
    'process.roles': 'broker,controller',
    'node.id': 1,
    'controller.quorum.voters': `1@127.0.0.1:${controllerPort}`,
    listeners: `PLAINTEXT://127.0.0.1:${port},CONTROLLER://127.0.0.1:${controllerPort}`,
    'controller.listener.names': 'CONTROLLER',
    'log.dirs': join(dir, 'data'),
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'auto.create.topics.enable': false,
    'group.initial.rebalance.delay.ms': 0,
    'log.cleaner.dedupe.buffer.size': 2 ** 21,
    // A killed broker cannot register again until its old session has run out.
    'broker.session.timeout.ms': 5000,
    'broker.heartbeat.interval.ms': 500,
  };
  const all = { ...own, ...(typeof properties === 'function' ? properties(own) : properties) };
  const file = join(dir, 'server.properties');
  const lines = Object.entries(all).map(([key, value]) => `${key}=${value}\n`);
  writeFileSync(file, lines.join(''));
  const format = ['format', `--cluster-id=${randomBytes(16).toString('base64url')}`, '-c', file, ...formatArgs];
  await outputOf(java, [...jvm, 'kafka.tools.StorageTool', ...format]);
  return startService(
    { brokers: `127.0.0.1:${port}`, port },
    () => startProcess(java, [...jvm, 'kafka.Kafka', file], { cwd: dir }),
    (child) => [child.stderr, child.stdout].some((log) => log.includes('Kafka Server started')),
  );
}
