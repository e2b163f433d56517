import { type Node, parseCel, VARIABLES, type Variable } from './cel.ts';
import { ConditionError } from './condition-error.ts';
import { harden } from './harden.ts';
import { inspect, neverIs, type Outline } from './inspect.ts';
import { meter, spend } from './meter.ts';
import { NoResult, type Value } from './values.ts';

/** A condition is part of a key in Postgres, which holds about 2,700 bytes. */
const MAX_CONDITION_BYTES = 2000;

/** They may be getters: only those that the condition names are read. */
export type Variables = { readonly [Name in Variable]: Value | undefined };

export type Result =
  | { readonly kind: 'true' }
  /** `cause` continues "the condition …", and holds no value of the request. */
  | { readonly kind: 'not true'; readonly cause: string };

/** A CEL expression, compiled and type-checked. */
export interface Condition extends Outline {
  readonly text: string;
  /** It never throws. `seen` is filled with what was read, and with undefined for what could not be. */
  evaluate(variables: Variables, seen?: Map<string, unknown>): Result;
}

const TRUE: Result = { kind: 'true' };
const FALSE: Result = { kind: 'not true', cause: 'is false' };

const MAX_REMEMBERED = 5000;
const remembered = new Map<string, Condition>();

/** Throws a `ConditionError`. */
export function compileCondition(text: string): Condition {
  let condition = remembered.get(text);
  if (condition === undefined) {
    condition = compile(text);
    if (remembered.size >= MAX_REMEMBERED) remembered.clear();
    remembered.set(text, condition);
  }
  return condition;
}

function compile(text: string): Condition {
  if (Buffer.byteLength(text) > MAX_CONDITION_BYTES) {
    throw new ConditionError(text, 0, `a condition may have at most ${MAX_CONDITION_BYTES} bytes`);
  }
  const [typed, program] = (['typed', 'running'] as const).map((environment) => {
    try {
      return parseCel(text, environment);
    } catch (error) {
      throw placed(error, text);
    }
  }) as [ReturnType<typeof parseCel>, ReturnType<typeof parseCel>];
  const outline = inspect(typed.ast, text);
  for (const { error, type = 'dyn' } of [typed.check(), program.check()]) {
    if (error) throw placed(error, text);
    if (type !== 'bool' && type !== 'dyn') throw new ConditionError(text, 0, `it gives ${type}, and can never be true`);
  }
  harden(program.ast, text);

  const condition: Condition = { ...outline, text, evaluate: (variables, seen) => run(program, variables, seen) };
  const constant = outline.reads.size === 0 ? condition.evaluate({} as Variables) : TRUE;
  if (constant !== TRUE || neverIs(true, program.ast)) {
    throw new ConditionError(text, 0, 'it can never be true; to refuse everyone, use a deny check');
  }
  return condition;
}

interface LibraryError {
  readonly code?: string;
  readonly summary?: string;
  readonly range?: { readonly start: number };
  readonly node?: Node;
}

function placed(error: unknown, text: string): ConditionError {
  const { code, summary = String(error), range } = error as LibraryError;
  const fault = summary.charAt(0).toLowerCase() + summary.slice(1);
  const help = code === 'unknown_variable' ? `; the variables are ${VARIABLES.join(', ')}, and text needs quotes` : '';
  return new ConditionError(text, range?.start ?? 0, fault + help);
}

function run(program: (variables: Variables) => unknown, variables: Variables, seen?: Map<string, unknown>): Result {
  meter.cost = 0;
  meter.seen = seen;
  try {
    const value = program(variables);
    // `a || b` passes over an error in `a`, and running out must not be passed over.
    spend(0);
    if (typeof value === 'boolean') return value ? TRUE : FALSE;
    return { kind: 'not true', cause: 'gives neither true nor false' };
  } catch (error) {
    return { kind: 'not true', cause: `has no result: ${causeOf(error)}` };
  } finally {
    meter.seen = undefined;
  }
}

/** The library's messages may quote a value, so only those known to name types alone are passed on. */
function causeOf(error: unknown): string {
  if (error instanceof NoResult) return error.message;
  const { code = 'error', summary = '', node } = error as LibraryError;
  const source = node?.input.slice(node.start, node.end);
  if (code === 'no_such_key' || code === 'unknown_variable') return `${source} is missing`;
  return code.endsWith('_overload') ? summary : `${code.replaceAll('_', ' ')}${source ? ` in ${source}` : ''}`;
}
