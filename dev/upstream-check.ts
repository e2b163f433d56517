import { loadSync, type MethodDefinition, type ServiceDefinition } from '@grpc/proto-loader';
import { repoPath } from './services/paths.ts';

const deps = repoPath('node_modules/@grpc/grpc-js-xds/deps');
export const upstreamDirs = ['envoy-api', 'xds', 'googleapis', 'protoc-gen-validate'].map((name) => `${deps}/${name}`);

const definitions = loadSync('envoy/service/auth/v3/external_auth.proto', {
  includeDirs: upstreamDirs,
  defaults: true,
});

/** `Check` as Envoy's own proto files define it, not ours. */
export const upstreamCheck = (definitions['envoy.service.auth.v3.Authorization'] as ServiceDefinition)
  .Check as MethodDefinition<object, object>;
