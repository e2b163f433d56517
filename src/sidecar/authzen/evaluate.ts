import type { Decision } from '../../decision/decision.ts';
import { REASONS } from '../../decision/reasons.ts';
import { HttpError } from '../../http/read-body.ts';
import type { Checkpoint, Door } from '../checkpoint.ts';
import type { Carrier } from '../tracing/tracer.ts';
import { readBatch, readEvaluation } from './messages.ts';
import { decideQuestion, type Question, questionOf } from './question.ts';

/** The specification's Decision. */
interface Answer {
  readonly decision: boolean;
  readonly context?: object;
}

// An application asks this door about single buttons and rows, so shadow mode does not change its answers.
const DOOR: Door<Question, Decision> = {
  name: 'authzen',
  serviceFrom: "AuthZEN's context",
  shadow: false,
  decide: decideQuestion,
  approve: (_, decision) => decision,
  refuse: (_, decision) => decision,
};

/** Answers the two endpoints for one call. An error about the whole call is thrown as an `HttpError`. */
export class Evaluator {
  readonly #checkpoint: Checkpoint;
  readonly #call: Carrier;
  readonly #bytes: number;

  constructor(checkpoint: Checkpoint, call: Carrier, bytes: number) {
    this.#checkpoint = checkpoint;
    this.#call = call;
    this.#bytes = bytes;
  }

  async evaluation(json: unknown): Promise<Answer> {
    const { allowed, reason, message = REASONS[reason].message } = await this.#decide(json, this.#bytes);
    return allowed ? { decision: true } : { decision: false, context: { reason, message } };
  }

  async evaluations(json: unknown): Promise<Answer | { evaluations: Answer[] }> {
    const { items, stopAt } = readBatch(json);
    if (items.length === 0) return this.evaluation(json);
    const bytes = Math.ceil(this.#bytes / items.length);
    if (stopAt === undefined) return { evaluations: await Promise.all(items.map((item) => this.#item(item, bytes))) };
    const evaluations: Answer[] = [];
    for (const item of items) {
      const answer = await this.#item(item, bytes);
      evaluations.push(answer);
      if (answer.decision === stopAt) break;
    }
    return { evaluations };
  }

  /** Some clients compare a batch's items as text, so only an error has a context. */
  async #item(json: unknown, bytes: number): Promise<Answer> {
    try {
      return { decision: (await this.#decide(json, bytes)).allowed };
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      return { decision: false, context: { error: { status: error.status, message: error.message } } };
    }
  }

  async #decide(json: unknown, bytes: number): Promise<Decision> {
    const question = questionOf(readEvaluation(json), this.#call);
    const decision = await this.#checkpoint.check(DOOR, question, bytes, this.#call);
    // These say that no decision could be made, and the asker may try again.
    const { status, message } = REASONS[decision.reason];
    if (status >= 500) throw new HttpError(status, `${decision.reason}: ${message}`);
    return decision;
  }
}
