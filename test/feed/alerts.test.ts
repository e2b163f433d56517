import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startSidecar } from '../../dev/services/doorward.ts';
import { createIssuer } from '../../dev/services/issuer.ts';
import { repoPath } from '../../dev/services/paths.ts';
import { freePort } from '../../dev/services/ports.ts';
import { RELAY_TOKEN } from '../../dev/services/relays.ts';
import { findPromtool } from '../../dev/services/validators.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { eventually } from '../support/eventually.ts';
import { newPipeline } from './pipeline.ts';

const RULES = repoPath('examples/prometheus/alerts.yaml');

/** For each alert, a series that must raise it alone, and its next half hour in promtool's notation, minute by minute. */
const FAULTS = {
  DoorwardPolicyStale: ['doorward_staleness_seconds', '0+60x30'],
  DoorwardNotReady: ['doorward_ready', '0x30'],
  DoorwardCannotDecide: ['doorward_decisions_total{reason="stale_policy"}', '0+5x30'],
  DoorwardUnreadableRows: ['doorward_policy_problems', '2x30'],
  DoorwardPolicyFileBroken: ['doorward_policy_file_valid', '0x30'],
  DoorwardShadowMode: ['doorward_shadow', '1x1500', '25h'],
  DoorwardFeedSilent: ['doorward_feed_silent', '1x30'],
  DoorwardNoActiveRelay: ['doorward_relay_active', '0x30'],
  DoorwardRelayFailing: ['doorward_relay_errors_total', '0+1x30'],
  DoorwardUnsignedRecords: ['doorward_feed_records_total{result="unsigned"}', '0x25 1x4'],
  DoorwardHistoryChanged: ['doorward_revision', '9x25 4x4'],
  DoorwardFrequentSnapshots: ['doorward_feed_snapshots_total{result="ok"}', '1+1x30'],
  DoorwardStateNotSaved: ['doorward_feed_saves_total{result="failed"}', '0+1x30'],
  DoorwardSigningKeysUnreachable: ['doorward_signing_keys_failures_total', '0+1x30'],
};

/** The metrics pages of a healthy relay, a sidecar on its feed, and a sidecar on a file. */
async function healthyPages(): Promise<string[]> {
  const [{ db, kafka, relay }, issuer] = await Promise.all([newPipeline(), createIssuer()]);
  const active = await relay(['--listen', `127.0.0.1:${await freePort()}`, '--relay-token', RELAY_TOKEN]);
  const sources = [
    ['--database-url', db.sidecarUrl, '--kafka-brokers', kafka.brokers[0], '--kafka-topic', kafka.topic],
    ['--policy', repoPath('examples/policy.yaml'), '--app-database-url', db.url],
  ];
  const sidecars = await Promise.all(sources.map((flags) => startSidecar([...flags, ...issuer.flags])));
  for (const sidecar of sidecars) onTestFinished(sidecar.kill);
  await eventually(async () => (await sidecars[0].metric('doorward_feed_records_total', { result: 'heartbeat' })) > 0);
  return eventually(async () => {
    const pages = await Promise.all(
      [active, ...sidecars].map(async ({ opsUrl }) => (await fetch(`${opsUrl}/metrics`)).text()),
    );
    expect(pages[1]).toContain('\ndoorward_feed_silent 0\n');
    return pages;
  });
}

test('every metric and label value that the alert rules and the docs name is served', async () => {
  const served = (await healthyPages()).join('');
  const files = [RULES, repoPath('docs/operations.md'), repoPath('docs/change-feed.md')];
  const text = files.map((file) => readFileSync(file, 'utf8')).join('');
  const named = [...text.matchAll(/(doorward_\w+)(?:\{(\w+)=~?"(.*?)"\})?/g)].flatMap(([, name, label, values]) =>
    label ? values.split('|').map((value) => `${name}{${label}="${value}"}`) : `# TYPE ${name} `,
  );
  expect(named.length).toBeGreaterThan(30);
  expect(named.filter((series) => !served.includes(series))).toEqual([]);
});

test('promtool accepts the rules, and there is a fault below for each', { timeout: 180_000 }, async () => {
  const report = await (await findPromtool())(['check', 'rules', '--lint-fatal', RULES]);
  expect(report).toContain(`SUCCESS: ${Object.keys(FAULTS).length} rules found`);
});

test('a healthy fleet raises no alert, and each fault raises its own', { timeout: 180_000 }, async () => {
  const samples = (await healthyPages()).flatMap((page, instance) =>
    [...page.matchAll(/^(doorward_\w+)(?:\{(.*)\})? (\S+)$/gm)].map(([line, name, labels, value]) => ({
      served: line.slice(0, line.lastIndexOf(' ')),
      series: `${name}{instance="${instance}",${labels ?? ''}}`,
      values: `${value}x30`,
    })),
  );
  /** Holds every series at its healthy value, but for `changed`, which is gone if it has no `values`. */
  const scenario = (alerts: string[], changed?: string, values?: string, at = '30m') => ({
    name: `${changed} is ${values}`,
    interval: '1m',
    input_series: samples
      .map((sample) => ({ series: sample.series, values: sample.served === changed ? values : sample.values }))
      .filter((input) => input.values),
    promql_expr_test: [
      {
        expr: 'group by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: at,
        exp_samples: alerts.map((alert) => ({ labels: `{alertname="${alert}"}`, value: 1 })),
      },
    ],
  });
  const tests = [
    scenario([]),
    scenario(['DoorwardNoActiveRelay'], 'doorward_relay_active', undefined),
    ...Object.entries(FAULTS).map(([alert, fault]) => scenario([alert], ...fault)),
  ];
  const file = join(scratchDir(), 'scenarios.json');
  writeFileSync(file, JSON.stringify({ rule_files: [RULES], tests }));
  expect(await (await findPromtool())(['test', 'rules', file])).toContain('SUCCESS');
});
