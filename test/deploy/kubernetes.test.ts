import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { repoPath } from '../../dev/services/paths.ts';
import { outputOf } from '../../dev/services/process.ts';
import { findCustomSchemas, findKubernetesValidate, findMeshConfigCheck } from '../../dev/services/validators.ts';
import { scratchDir } from '../../dev/services/watchdog.ts';
import { containersOf, find, type Manifest, render, VARIANTS } from './manifests.ts';

const OLDEST_KUBERNETES = '1.30';
const SCHEMAS = { 'istio.io': 'istio', 'gateway.networking.k8s.io': 'gateway-api', 'envoyproxy.io': 'envoy-gateway' };

const read = (path: string): Manifest => load(readFileSync(repoPath(path), 'utf8'));
const schemaOf = (manifest) => Object.entries(SCHEMAS).find(([group]) => manifest.apiVersion.includes(group))?.[1];

const rendered: Record<string, Manifest[]> = {};
for (const variant of VARIANTS) rendered[variant] = await render(variant);
const everything = [
  ...new Map(
    Object.values(rendered)
      .flat()
      .map((m) => [JSON.stringify(m), m]),
  ).values(),
];

async function validateBuiltIn(manifests: Manifest[]) {
  const file = join(scratchDir(), 'manifests.yaml');
  writeFileSync(file, manifests.map((manifest) => JSON.stringify(manifest)).join('\n---\n'));
  return (await findKubernetesValidate())(['-k', OLDEST_KUBERNETES, file]);
}

/** The schemas check values but let unknown fields pass; the types made from them refuse those. So both are used. */
async function validateCustom(manifests: Manifest[]) {
  const dir = scratchDir();
  symlinkSync(join(await findCustomSchemas(), 'node_modules'), join(dir, 'node_modules'));
  const program = manifests.map((manifest, i) => {
    const { apiVersion, kind, ...data } = manifest;
    return `import { ${kind} as K${i} } from '@kubernetes-models/${schemaOf(manifest)}/${apiVersion}/${kind}';
      new K${i}(${JSON.stringify(data)}).validate();`;
  });
  for (const name of ['check.mts', 'run.mjs']) writeFileSync(join(dir, name), program.join('\n'));
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', 'check.mts'];
  await outputOf(process.execPath, [repoPath('node_modules/typescript/bin/tsc'), ...flags], { cwd: dir });
  await outputOf(process.execPath, ['run.mjs'], { cwd: dir });
}

test("Kubernetes' own kinds fit its schemas", { timeout: 180_000 }, async () => {
  const builtIn = everything.filter((manifest) => !schemaOf(manifest));
  expect((await validateBuiltIn(builtIn)).match(/^INFO /gm)).toHaveLength(builtIn.length);
  const misspelt = { ...find(builtIn, 'Service', 'charts'), spec: { port: [] } };
  await expect(validateBuiltIn([misspelt])).rejects.toThrow('port');
});

test('the kinds of Istio and Envoy Gateway fit theirs', { timeout: 180_000 }, async () => {
  await validateCustom(everything.filter(schemaOf));
  const policy = find(everything, 'SecurityPolicy', 'doorward');
  await expect(validateCustom([{ ...policy, spec: { extAuth: { failopen: true } } }])).rejects.toThrow('failopen');
});

test("the extension provider fits Istio's definition of meshConfig", { timeout: 180_000 }, async () => {
  const check = await findMeshConfigCheck();
  const input = JSON.stringify(read('k8s/istio/mesh-config.yaml').spec.meshConfig);
  expect(await check([], { input })).toBe('');
  await expect(check([], { input: input.replace('failOpen', 'failopen') })).rejects.toThrow('failopen');
});

describe.each(VARIANTS)('%s', (variant) => {
  const workloads = rendered[variant].filter((manifest) => manifest.spec?.template);

  test('every container is unprivileged, read-only, bounded and pinned', () => {
    expect.hasAssertions();
    for (const { spec: pod } of workloads.map((workload) => workload.spec.template)) {
      expect(pod).toMatchObject({ automountServiceAccountToken: false, enableServiceLinks: false });
      for (const container of containersOf(pod)) {
        expect({ ...pod.securityContext, ...container.securityContext }, container.name).toMatchObject({
          runAsNonRoot: true,
          runAsUser: 1000,
          readOnlyRootFilesystem: true,
          allowPrivilegeEscalation: false,
          capabilities: { drop: ['ALL'] },
          seccompProfile: { type: 'RuntimeDefault' },
        });
        expect(container.resources.limits.memory).toBeDefined();
        expect(container.image).toMatch(/:v?\d+\.\d+/);
        if (container.image.startsWith('doorward')) expect(container.image).toContain(read('package.json').version);
        const secrets = (container.env ?? []).filter(({ name }) => /_(URL|TOKEN|SECRET|PASSWORD)$/.test(name));
        for (const secret of secrets) expect(secret).toHaveProperty('valueFrom.secretKeyRef');
      }
    }
  });

  test('a NetworkPolicy covers every Deployment', () => {
    const apps = (kind, selector) =>
      rendered[variant].filter((m) => m.kind === kind).map((m) => m.spec[selector].matchLabels.app);
    expect(apps('NetworkPolicy', 'podSelector').sort()).toEqual(apps('Deployment', 'selector').sort());
  });
});

test('with Envoy in the pod, the Service leads to Envoy and the backend hides on loopback', () => {
  const pod = find(rendered.envoy, 'Deployment', 'charts').spec.template.spec;
  expect(pod.initContainers).toMatchObject([{ name: 'doorward', restartPolicy: 'Always' }]);
  expect(find(rendered.envoy, 'Service', 'charts').spec.ports).toMatchObject([{ targetPort: 10000 }]);
  expect(pod.containers.find(({ name }) => name === 'charts').env).toContainEqual({ name: 'HOST', value: '127.0.0.1' });
});

test("the pod's Envoy configuration has not drifted from those in envoy/", () => {
  const { listeners } = read('envoy/with-bodies.yaml').static_resources;
  const { clusters } = read('envoy/unix-socket.yaml').static_resources;
  expect(read('k8s/envoy/envoy.yaml')).toEqual({ static_resources: { listeners, clusters } });
});

test("Istio's policy, provider and ServiceEntry lead to the sidecar, and fail closed", () => {
  const { template } = find(rendered.istio, 'Deployment', 'charts').spec;
  const policy = find(rendered.istio, 'AuthorizationPolicy', 'doorward').spec;
  const entry = find(rendered.istio, 'ServiceEntry', 'doorward').spec;
  expect(template.metadata.labels).toMatchObject(policy.selector.matchLabels);
  expect([policy.action, policy.rules]).toEqual(['CUSTOM', [{}]]);
  expect(read('k8s/istio/mesh-config.yaml').spec.meshConfig.extensionProviders).toMatchObject([
    {
      name: policy.provider.name,
      envoyExtAuthzGrpc: { service: entry.hosts[0], port: entry.ports[0].number, failOpen: false },
    },
  ]);
  const value = `${entry.endpoints[0].address}:${entry.ports[0].number}`;
  expect(template.spec.initContainers[0].env).toContainEqual({ name: 'DOORWARD_LISTEN', value });
});

test("Envoy Gateway's policy leads to the sidecars, and fails closed", () => {
  const manifests = rendered['envoy-gateway'];
  const { extAuth, targetRefs } = find(manifests, 'SecurityPolicy', 'doorward').spec;
  expect(find(manifests, 'HTTPRoute', 'charts').spec.parentRefs).toEqual([{ name: targetRefs[0].name }]);
  expect(extAuth.failOpen).toBe(false);
  const [{ name, port }] = extAuth.grpc.backendRefs;
  const { template } = find(manifests, 'Deployment', 'doorward').spec;
  expect(find(manifests, 'Service', name).spec).toMatchObject({
    selector: template.metadata.labels,
    ports: [{ port }],
  });
  expect(template.spec.containers[0].env).toContainEqual({ name: 'DOORWARD_LISTEN', value: `0.0.0.0:${port}` });
});

test('the overlay in the docs renders, and its settings and images reach every container', async () => {
  const dir = scratchDir();
  cpSync(repoPath('k8s'), dir, { recursive: true });
  mkdirSync(join(dir, 'mine'));
  const [, overlay] = /```yaml\n(.*?)```/s.exec(readFileSync(repoPath('docs/deployment.md'), 'utf8')) ?? [];
  writeFileSync(join(dir, 'mine/kustomization.yaml'), overlay.replace(/^ {3}/gm, ''));
  const manifests = await render(join(dir, 'mine'));
  const containers = manifests.flatMap(({ spec }) => (spec?.template ? containersOf(spec.template.spec) : []));
  expect(containers.filter(({ image }) => image.startsWith('doorward'))).toEqual([]);
  const settings = containers
    .flatMap(({ envFrom = [] }) => envFrom)
    .map(({ configMapRef }) => find(manifests, 'ConfigMap', configMapRef.name));
  expect(settings.map(({ data }) => data.DOORWARD_KAFKA_BROKERS)).toEqual(Array(3).fill('kafka.data:9092'));
});
