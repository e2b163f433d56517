// The library; docs/library.md describes it. What is exported here stays, once it is released.

export type { Reason } from './decision/reasons.ts';
export { loadPolicy, parsePolicy } from './library/load-policy.ts';
export type {
  Answer,
  Asker,
  Bearer,
  LoadedPolicy,
  PolicyOptions,
  Question,
  Verifier,
  VerifierOptions,
} from './library/types.ts';
export { createVerifier } from './library/verifier.ts';
