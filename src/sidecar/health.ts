import { status } from '@grpc/grpc-js';
import type { GrpcService } from './grpc-server.ts';
import { AUTHORIZATION_SERVICE, messageType } from './wire/messages.ts';

const WATCH_INTERVAL_MS = 200;

type Health = 'SERVING' | 'NOT_SERVING' | 'SERVICE_UNKNOWN';

function encode(health: Health): Buffer {
  const type = messageType('HealthCheckResponse');
  return Buffer.from(type.encode(type.fromObject({ status: health })).finish());
}

function isOurs(message: Buffer): boolean {
  const type = messageType('HealthCheckRequest');
  try {
    return ['', AUTHORIZATION_SERVICE].includes(type.toObject(type.decode(message)).service ?? '');
  } catch {
    return false;
  }
}

/** grpc.health.v1. Watches end with `closing`, or they would hold up the drain. */
export function healthService(isServing: () => boolean, closing: AbortSignal): GrpcService {
  const current = (): Health => (isServing() ? 'SERVING' : 'NOT_SERVING');
  return {
    name: 'grpc.health.v1.Health',
    unary: {
      Check(call, respond) {
        if (isOurs(call.request)) respond(null, encode(current()));
        else respond({ code: status.NOT_FOUND, details: 'unknown service' });
      },
    },
    streaming: {
      Watch(call) {
        const ours = isOurs(call.request);
        let last: Health | undefined;
        const report = (): void => {
          const health = ours ? current() : 'SERVICE_UNKNOWN';
          if (health !== last) call.write(encode(health));
          last = health;
          if (!closing.aborted) return;
          clearInterval(timer);
          call.end();
        };
        const timer = setInterval(report, WATCH_INTERVAL_MS);
        call.once('cancelled', () => clearInterval(timer));
        report();
      },
    },
  };
}
