import type { PolicyDocument } from '../document.ts';
import { type Finding, InvalidFileError, type Problem } from './problem.ts';
import { readBytes } from './read-bytes.ts';
import { checkReferences, type Stored } from './references.ts';
import { readShape } from './shape.ts';
import { parseYaml, problemsOf } from './yaml-file.ts';

export interface ParsedPolicy {
  /** Undefined if there is any problem. */
  readonly document: PolicyDocument | undefined;
  /** All of them, from the top of the file down. */
  readonly problems: Problem[];
  /** Gives lines to further findings about the document. */
  place(findings: readonly Finding[]): Problem[];
}

/** Reads and checks a policy in YAML or JSON. `stored` names what a partial policy may refer to. */
export function parsePolicy(input: string | Uint8Array, options: { stored?: Stored | undefined } = {}): ParsedPolicy {
  return draftPolicy(input).finish(options.stored);
}

/** Like `parsePolicy`, for a file. Throws an `InvalidFileError` that lists the problems. */
export async function readPolicyFile(
  path: string,
  options: { stored?: Stored | undefined } = {},
): Promise<PolicyDocument> {
  const { document, problems } = parsePolicy(await readBytes(path), options);
  if (document === undefined) throw new InvalidFileError(path, problems);
  return document;
}

export interface PolicyDraft {
  /** The sound parts. Only the names of its entries can be relied on until `finish` has passed it. */
  readonly document: PolicyDocument;
  /** Checks the references. It may be called again, as when a transaction is retried. */
  finish(stored?: Stored): ParsedPolicy;
}

/** The slow half of `parsePolicy`, for a caller who must look at the document before it can say what is stored. */
export function draftPolicy(input: string | Uint8Array): PolicyDraft {
  const { value, ...file } = parseYaml(input);
  const { document, findings } = value === undefined ? { document: {}, findings: [] } : readShape(value);
  return {
    document,
    finish(stored) {
      const problems = problemsOf(file, [...findings, ...checkReferences(document, stored)]);
      return { document: problems.length === 0 ? document : undefined, problems, place: file.place };
    },
  };
}
