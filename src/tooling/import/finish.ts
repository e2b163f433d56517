import type { PolicyDocument } from '../../policy/document.ts';
import { formatPolicy } from '../../policy/file/format.ts';
import { parsePolicy } from '../../policy/file/parse.ts';
import { formatFinding } from '../../policy/file/problem.ts';
import type { Report } from './report.ts';

/** The text of the policy, if the import had no error and the text reads back as a valid policy. */
export function finishImport(
  document: PolicyDocument,
  service: string | undefined,
  report: Report,
): string | undefined {
  if (report.errors.length > 0) return undefined;
  if (service !== undefined) {
    for (const entries of [document.public, document.permissions, document.guards]) {
      for (const entry of entries?.values() ?? []) entry.service = service;
    }
  }
  const text = formatPolicy(document);
  const { problems } = parsePolicy(text);
  for (const problem of problems) report.error(`the policy would not be valid: ${formatFinding(problem)}`);
  return problems.length === 0 ? text : undefined;
}

/** How many entries each section has. */
export function countEntries(document: PolicyDocument): Record<string, number> {
  const sizes = Object.entries(document).map(([section, entries]): [string, number] => [
    section,
    entries instanceof Map ? entries.size : Array.isArray(entries) ? entries.length : 0,
  ]);
  return Object.fromEntries(sizes.filter(([, size]) => size > 0));
}
