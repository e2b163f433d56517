import { expect, test } from 'vitest';
import {
  MAX_BODY_BYTES,
  MAX_FIELDS,
  MAX_JSON_DEPTH,
  MAX_LIST_LENGTH,
  MAX_PART_HEADER_BYTES,
  MAX_UNSIZED_FORM_BYTES,
  MAX_VALUE_LENGTH,
} from '../../src/decision/parameters/limits.ts';
import { decideWith, FORM_TYPE, JSON_TYPE, policyWith } from './decide-with.ts';

const policy = policyWith(
  'guards: { g: { route: /a, checks: [{ type: allowedValues, param: id, as: integer, values: [1] }] } }',
);

const json = (body: string) => ({ body, headers: { 'content-type': JSON_TYPE } });
const form = (body: string, more = {}) => ({ body, headers: { 'content-type': FORM_TYPE, ...more } });
const part = (name: string) => `--B\r\ncontent-disposition: form-data; name=${name}\r\n\r\n1\r\n`;
const multipart = (parts: string) => ({
  body: `${parts}--B--`,
  headers: { 'content-type': 'multipart/form-data; boundary=B' },
});

test.each([
  [MAX_BODY_BYTES, 'body_too_large', (n) => json('{"id": 1}'.padEnd(n))],
  [MAX_JSON_DEPTH, 'bad_request', (n) => json(`{"id": 1, "x": ${'['.repeat(n - 1)}${']'.repeat(n - 1)}}`)],
  [MAX_FIELDS, 'bad_request', (n) => form(`${'x&'.repeat(n - 1)}id=1`)],
  [MAX_FIELDS, 'bad_request', (n) => multipart(part('x').repeat(n - 1) + part('id'))],
  [
    MAX_PART_HEADER_BYTES,
    'bad_request',
    (n) => multipart(part('id'.padEnd(n - 'content-disposition: form-data; name='.length))),
  ],
  [MAX_UNSIZED_FORM_BYTES, 'body_too_large', (n) => form('id=1&'.padEnd(n, 'x'), { 'content-length': null })],
  [MAX_VALUE_LENGTH, 'invalid_parameter', (n) => form(`id=${'1'.padStart(n, '0')}`)],
  [MAX_LIST_LENGTH, 'invalid_parameter', (n) => json(`{"id": [${Array(n).fill(1)}]}`)],
])('limit %# allows %d, and one more is %s', (limit, reason, make) => {
  const reasonAt = (n) => decideWith(policy, { send: 'POST /a', ...make(n) }).reason;
  expect([reasonAt(limit), reasonAt(limit + 1)]).toEqual(['granted', reason]);
});

test.each([
  ['not UTF-8', Buffer.from('{"id": 1, "x": "\xff"}', 'latin1')],
  ['UTF-16', Buffer.from('{"id": 1}', 'utf16le')],
  ['a million brackets', '['.repeat(1_000_000)],
])('JSON that is %s is refused', (_, body) => {
  expect(decideWith(policy, { send: 'POST /a', ...json(body) }).reason).toBe('bad_request');
});
