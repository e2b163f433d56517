import type { Logger } from 'pino';
import type { DecisionContext } from '../decision/context.ts';
import { type Decision, deny } from '../decision/decision.ts';
import type { AccessRequest } from '../decision/request.ts';
import type { Admission } from './admission.ts';
import type { DecisionLog } from './decision-log.ts';
import type { DenialStream } from './denial-stream.ts';
import type { SidecarMetrics } from './metrics.ts';
import type { ServiceReporter } from './report-services.ts';
import { requestIdOf } from './request-id.ts';
import type { Carrier, CheckSpan, Tracer } from './tracing/tracer.ts';

/** One way of asking: what it decides, and how it says the outcome. */
export interface Door<Request extends AccessRequest, Answer> {
  /** For traces. */
  readonly name: string;
  /** Where its requests can name their service, for a warning. */
  readonly serviceFrom?: string;
  /** Whether it lets denied requests pass. */
  readonly shadow: boolean;
  decide(request: Request, context: DecisionContext): Decision | Promise<Decision>;
  approve(request: Request, decision: Decision): Answer;
  refuse(request: Request, decision: Decision, requestId: string): Answer;
}

export interface CheckpointParts {
  readonly context: DecisionContext;
  readonly admission: Admission;
  readonly services: ServiceReporter;
  readonly decisionLog: DecisionLog;
  readonly denialStream?: DenialStream | undefined;
  readonly metrics: SidecarMetrics;
  readonly tracer: Tracer | undefined;
  readonly log: Logger;
}

/** What every door does with a request once it has read it: admit, decide, answer, log, count and trace. */
export class Checkpoint {
  readonly #parts: CheckpointParts;

  constructor(parts: CheckpointParts) {
    this.#parts = parts;
  }

  /**
   * Every outcome is an answer, and there is a promise only if the decision has to wait. `bytes` is what the request
   * holds in memory meanwhile. `carrier` has the headers of the proxy's own call, which name its trace.
   */
  check<Request extends AccessRequest, Answer>(
    door: Door<Request, Answer>,
    request: Request,
    bytes: number,
    carrier: Carrier = request,
  ): Answer | Promise<Answer> {
    const { context, admission, services, metrics, tracer, log } = this.#parts;
    const startedAt = metrics.start();
    const span = tracer?.begin(door.name, request, carrier, context);
    const conclude = (decision: Decision): Answer => this.#conclude(door, request, decision, startedAt, span);
    const fail = (error: unknown): Answer => {
      log.error({ err: error }, 'a check failed');
      return conclude(deny({ reason: 'internal_error' }, undefined));
    };
    try {
      if (door.serviceFrom) services.notice(request, door.serviceFrom);
      const decision = admission.admit(request, bytes, () => door.decide(request, span?.context ?? context));
      return decision instanceof Promise ? decision.then(conclude).catch(fail) : conclude(decision);
    } catch (error) {
      return fail(error);
    }
  }

  #conclude<Request extends AccessRequest, Answer>(
    door: Door<Request, Answer>,
    request: Request,
    decision: Decision,
    startedAt: number | undefined,
    span: CheckSpan | undefined,
  ): Answer {
    const { decisionLog, denialStream, metrics } = this.#parts;
    const passes = decision.allowed || door.shadow;
    const logged = decisionLog.wants(decision);
    const requestId = logged || !decision.allowed ? requestIdOf(request) : '';
    const answer = passes ? door.approve(request, decision) : door.refuse(request, decision, requestId);
    // Also when the proxy has given up on the call by now.
    if (logged) decisionLog.write(request, decision, { requestId, traceId: span?.traceId, shadow: door.shadow });
    if (!decision.allowed) denialStream?.add(request, decision, requestId, door.shadow);
    metrics.finish(decision.reason, startedAt);
    span?.end(decision);
    return answer;
  }
}
