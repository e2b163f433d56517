import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { startSidecar } from '../../dev/services/doorward.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { repoPath } from '../../dev/services/paths.ts';
import { newPipeline } from './pipeline.ts';

test('every metric and label value that the alert rules and the docs name is served', async () => {
  const [{ db, kafka, relay }, issuer] = await Promise.all([newPipeline(), createIssuer()]);
  const sources = [
    ['--database-url', db.sidecarUrl, '--kafka-brokers', kafka.brokers[0], '--kafka-topic', kafka.topic],
    ['--policy', repoPath('examples/policy.yaml'), '--app-database-url', db.url],
  ];
  const sidecars = await Promise.all(sources.map((flags) => startSidecar([...flags, ...issuer.flags])));
  for (const sidecar of sidecars) onTestFinished(sidecar.kill);
  const pages = [await relay(), ...sidecars].map(async ({ opsUrl }) => (await fetch(`${opsUrl}/metrics`)).text());
  const served = (await Promise.all(pages)).join('');

  const files = ['examples/prometheus/alerts.yaml', 'docs/operations.md', 'docs/change-feed.md'];
  const text = files.map((file) => readFileSync(repoPath(file), 'utf8')).join('');
  const named = [...text.matchAll(/(doorward_\w+)(?:\{(\w+)=~?"(.*?)"\})?/g)].flatMap(([, name, label, values]) =>
    label ? values.split('|').map((value) => `${name}{${label}="${value}"}`) : `# TYPE ${name} `,
  );
  expect(named.length).toBeGreaterThan(30);
  expect(named.filter((series) => !served.includes(series))).toEqual([]);
});
