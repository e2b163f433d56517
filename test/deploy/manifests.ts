import { resolve } from 'node:path';
import { loadAll } from 'js-yaml';
import { repoPath } from '../../dev/services/paths.ts';
import { findKustomize } from '../../dev/services/validators.ts';

/** Any part of a parsed manifest. The schemas check its shape. */
export type Manifest = ReturnType<typeof JSON.parse>;

export const VARIANTS = ['envoy', 'istio', 'envoy-gateway'];

/** Takes a folder in `k8s/`, or an absolute path. */
export async function render(variant: string): Promise<Manifest[]> {
  const kustomize = await findKustomize();
  return loadAll(await kustomize([resolve(repoPath('k8s'), variant)]));
}

export function find(manifests: Manifest[], kind: string, name: string): Manifest {
  const found = manifests.find((manifest) => manifest.kind === kind && manifest.metadata.name === name);
  if (!found) throw new Error(`there is no ${kind} named ${name}`);
  return found;
}

export const containersOf = (pod: Manifest): Manifest[] => [...(pod.initContainers ?? []), ...pod.containers];
