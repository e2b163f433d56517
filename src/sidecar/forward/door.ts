import type { RequestListener, ServerResponse } from 'node:http';
import { decide } from '../../decision/decide.ts';
import { deny } from '../../decision/decision.ts';
import { MAX_BODY_BYTES } from '../../decision/parameters/limits.ts';
import type { Refusal } from '../../decision/reasons.ts';
import { type HttpError, readBytes } from '../../http/read-body.ts';
import type { Approvals } from '../approvals.ts';
import { answerInBatch } from '../batch.ts';
import type { Checkpoint, Door } from '../checkpoint.ts';
import type { Denials } from '../denials.ts';
import { ForwardedRequest } from './forwarded-request.ts';
import { approvalReply, denialReply, type Reply } from './replies.ts';
import { STYLES, type Style, type StyleName } from './styles.ts';

export interface ForwardParts {
  readonly checkpoint: Checkpoint;
  readonly approvals: Approvals;
  readonly denials: Denials;
  readonly shadow: boolean;
}

/** The door for a proxy's checks over plain HTTP. A check with no body and a known token makes no promise. */
export function forwardDoor(name: StyleName, parts: ForwardParts): RequestListener {
  const { checkpoint, approvals, denials, shadow } = parts;
  const style: Style = STYLES[name];
  const door: Door<ForwardedRequest, Reply> = {
    name,
    shadow,
    decide: (request, context) =>
      request.refusal ? deny(request.refusal, context.policy()?.position) : decide(request, context),
    approve: (request, decision) => approvalReply(approvals.render(request, decision), style),
    refuse(request, decision, requestId) {
      const envelope = request.header('x-doorward-envelope') !== undefined;
      return denialReply(denials.render(decision, requestId, request), style, envelope);
    },
  };

  function answer(request: ForwardedRequest, response: ServerResponse): void {
    answerInBatch({
      decide: () => checkpoint.check(door, request, request.body?.length ?? 0),
      send: (reply) => send(reply, response),
    });
  }

  return (check, response) => {
    const request = new ForwardedRequest(check, style);
    const { 'content-length': length = '0', 'transfer-encoding': chunked } = check.headers;
    if (length === '0' && chunked === undefined) return answer(request, response);
    if (style.body === 'none') {
      // nginx can be set up to announce the client's body and not send it. The next check would be read in its place.
      response.shouldKeepAlive = false;
      return answer(request, response);
    }
    readBytes(check, MAX_BODY_BYTES).then(
      (body) => {
        request.body = body;
        answer(request, response);
      },
      (error: HttpError) => {
        request.refusal ??= refusalFor(error);
        answer(request, response);
      },
    );
  };
}

const refusalFor = ({ reason, message: detail }: HttpError): Refusal =>
  reason === 'overloaded' ? { reason, detail, retryAfterSeconds: 1 } : { reason, detail };

function send({ status, headers, body }: Reply, response: ServerResponse): void {
  response.sendDate = false;
  try {
    response.writeHead(status, headers).end(body);
  } catch {
    // Node refuses to write some bytes in a header. Every proxy takes a broken connection for a failed check.
    response.destroy();
  }
}
