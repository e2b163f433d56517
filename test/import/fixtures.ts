import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { decide } from '../../src/decision/decide.ts';
import { DEFAULT_DECISION_SETTINGS } from '../../src/decision/settings.ts';
import { finishImport } from '../../src/import/finish.ts';
import { formatReport, Report } from '../../src/import/report.ts';
import { indexDocument } from '../../src/policy/file/index-file.ts';
import { parsePolicy } from '../../src/policy/file/parse.ts';

export const fixturePath = (name: string) => fileURLToPath(new URL(`../fixtures/import/${name}`, import.meta.url));
export const fixture = (name: string) => readFileSync(fixturePath(name), 'utf8');

/** Imports files given by name and contents. `document` is the printed policy, read back. */
export async function runImport(convert, files: Record<string, string | Uint8Array>, options = {}) {
  const report = new Report();
  const sources = Object.entries(files).map(([file, contents]) => ({ file, bytes: Buffer.from(contents) }));
  const policy = finishImport(await convert(sources, options, report, () => {}), undefined, report);
  return { policy, document: policy && parsePolicy(policy).document, report: formatReport(report) };
}

/** Gives the reason for a request such as `GET /a`, from a user id, a token's fields or nobody. */
export function decider(policyText: string, { lookups = undefined, service = undefined } = {}) {
  const { document, problems } = parsePolicy(policyText);
  expect(problems).toEqual([]);
  const policy = indexDocument(document);
  return async (caller, target: string, { json = undefined, headers: extra = {}, ...rest } = {}) => {
    const [method, path] = target.split(' ');
    const body = json && Buffer.from(JSON.stringify(json));
    const headers = {
      ...extra,
      authorization: caller && 'Bearer token',
      ...(body && { 'content-type': 'application/json', 'content-length': String(body.length) }),
    };
    const token = { clientIds: [], roles: [], authorities: [], claims: '{}' };
    const context = {
      policy: () => policy,
      settings: { ...DEFAULT_DECISION_SETTINGS, service },
      authenticate: () => ({ ...token, ...(typeof caller === 'string' ? { subject: caller } : caller) }),
      lookups,
      now: Date.now,
    };
    return (await decide({ method, path, body, ...rest, header: (name) => headers[name] }, context)).reason;
  };
}

/** Node has no encoder for legacy code pages, so this inverts the decoder. */
export function encode(text: string, encoding: string) {
  const decoder = new TextDecoder(encoding);
  const codes = new Map();
  for (let first = 0x81; first < 0xff; first++) {
    codes.set(decoder.decode(Uint8Array.of(first)), [first]);
    for (let second = 0x40; second < 0xff; second++)
      codes.set(decoder.decode(Uint8Array.of(first, second)), [first, second]);
  }
  return Buffer.from([...text].flatMap((letter) => (letter < '\u0080' ? letter.charCodeAt(0) : codes.get(letter))));
}
