import { decide } from '../decision/decide.ts';
import type { AccessRequest } from '../decision/request.ts';
import type { Approvals } from './approvals.ts';
import type { Checkpoint, Door } from './checkpoint.ts';
import type { Denials } from './denials.ts';
import type { Answer } from './direct-call.ts';
import type { GrpcService } from './grpc-server.ts';
import type { ResourceMetadata } from './resource-metadata.ts';
import { AUTHORIZATION_SERVICE } from './wire/messages.ts';
import { readCheck } from './wire/read-check.ts';
import { AnswerWriter } from './wire/write-answer.ts';

export interface AuthorizationParts {
  readonly checkpoint: Checkpoint;
  readonly approvals: Approvals;
  readonly denials: Denials;
  readonly resourceMetadata: ResourceMetadata | undefined;
  readonly shadow: boolean;
}

/** The gRPC door: Envoy's `Check`. Every outcome is an answer, never a failed call. */
export function authorizationService(parts: AuthorizationParts): GrpcService {
  const { checkpoint, approvals, denials, resourceMetadata, shadow } = parts;
  const writer = new AnswerWriter(shadow);
  const door: Door<AccessRequest, Buffer> = {
    name: 'grpc',
    serviceFrom: "Envoy's context extension",
    shadow,
    decide,
    approve: (request, decision) => writer.approval(decision, approvals.render(request, decision)),
    refuse: (request, decision, requestId) => writer.denial(decision, denials.render(decision, requestId, request)),
  };
  const check: Answer = (message, call) => {
    const request = readCheck(message);
    const document = resourceMetadata?.answer(request);
    return document ? writer.reply(document) : checkpoint.check(door, request, message.length, call);
  };
  return { name: AUTHORIZATION_SERVICE, direct: { Check: check } };
}
