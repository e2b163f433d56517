import * as z from 'zod';
import { MAX_NAME_LENGTH, name } from '../scalars.ts';
import type { Finding } from './problem.ts';
import { suggest } from './suggest.ts';
import { isMapping } from './yaml-tree.ts';

/** A schema's output, with each record as a Map. */
export type Read<T> = T extends readonly (infer Item)[]
  ? Read<Item>[]
  : T extends object
    ? string extends keyof T
      ? Map<string, Read<T[keyof T]>>
      : { [K in keyof T]: Read<T[K]> }
    : T;

type Path = (string | number)[];
type Reader = (value: unknown, path: Path, findings: Finding[]) => unknown;

/**
 * Reads a value by a zod schema. Unlike zod's own parse, it keeps what is sound in a faulty value, so that later checks
 * can report on the rest; it gives records as Maps, where `__proto__` is a key like any other; and it takes an empty
 * value for an empty list or mapping. With findings, the value lacks each faulty field, and lists have holes.
 */
export function readValue<S extends z.ZodType>(
  schema: S,
  input: unknown,
): { value: Read<z.output<S>>; findings: Finding[] } {
  const findings: Finding[] = [];
  return { value: readerOf(schema)(input, [], findings) as Read<z.output<S>>, findings };
}

function report(findings: Finding[], path: Path, message: string): undefined {
  findings.push({ path: [...path], message });
}

function readAt(read: Reader, value: unknown, key: string | number, path: Path, findings: Finding[]): unknown {
  path.push(key);
  const result = read(value, path, findings);
  path.pop();
  return result;
}

function readerOf(schema: z.core.$ZodType): Reader {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNullable) {
    const [read, empty] = [readerOf(schema.unwrap()), schema instanceof z.ZodOptional ? undefined : null];
    return (value, path, findings) => (value === empty ? empty : read(value, path, findings));
  }
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault) {
    const [read, fallback] = [readerOf(schema.unwrap()), schema.def.defaultValue];
    return (value, path, findings) =>
      read(value === undefined ? fallback : value, path, findings) ?? read(fallback, path, findings);
  }
  if (schema instanceof z.ZodArray) return listReader(readerOf(schema.element));
  if (schema instanceof z.ZodRecord) return recordReader(readerOf(schema.keyType), readerOf(schema.valueType));
  if (schema instanceof z.ZodObject) return objectReader(schema);
  if (schema instanceof z.ZodDiscriminatedUnion) return variantReader(schema);
  if (schema instanceof z.ZodUnion && schema.options[1] instanceof z.ZodObject) {
    const [short, long] = schema.options.map(readerOf) as [Reader, Reader];
    return (value, path, findings) => (isMapping(value) ? long : short)(value, path, findings);
  }
  // Names are most of a large policy, and zod takes over a microsecond for each.
  const isName = schema._zod.def === name.def;
  return (value, path, findings) => {
    if (isName && typeof value === 'string' && value.length <= MAX_NAME_LENGTH && /^[ -~]+$/.test(value)) return value;
    if (value === undefined) return report(findings, path, 'is missing; add it');
    if (value === null) return report(findings, path, 'has no value; give it one or remove it');
    const result = z.safeParse(schema, value);
    if (!result.success) return report(findings, path, result.error.issues[0]?.message ?? 'is not valid');
    const storable = typeof value !== 'string' || !/[\0\p{Cs}]/u.test(value);
    return storable
      ? result.data
      : report(findings, path, 'holds NUL or half a surrogate pair, which is not text; remove it');
  };
}

function listReader(readItem: Reader): Reader {
  return (value, path, findings) => {
    if (value === null) return [];
    if (!Array.isArray(value)) {
      return report(findings, path, value === undefined ? 'is missing; add it' : 'must be a list, as in [a, b]');
    }
    const list = new Array<unknown>(value.length);
    value.forEach((item, index) => {
      const result = readAt(readItem, item, index, path, findings);
      if (result !== undefined) list[index] = result;
    });
    return list;
  };
}

function recordReader(readKey: Reader, readEntry: Reader): Reader {
  return (value, path, findings) => {
    if (value === null) return new Map();
    if (!isMapping(value)) return report(findings, path, 'must be a mapping, with each entry as "name: ..."');
    const entries = new Map<string, unknown>();
    for (const key of Object.keys(value)) {
      readAt(readKey, key, key, path, findings);
      // A faulty entry still defines its name, or each use of the name would be reported too.
      entries.set(key, readAt(readEntry, value[key], key, path, findings));
    }
    return entries;
  };
}

function objectReader(schema: z.ZodObject): Reader {
  const keys = Object.keys(schema.shape);
  const fields = keys.map((key) => [key, readerOf(schema.shape[key])] as const);
  const known = keys.filter((key) => key !== '$schema').join(', ');
  return (given, path, findings) => {
    const value = given === null ? {} : given;
    if (!isMapping(value)) return report(findings, path, `must be a mapping, with keys from: ${known}`);
    for (const key of Object.keys(value)) {
      if (keys.includes(key)) continue;
      const fix = (findings.length < 1000 && suggest(key, keys)) || `the keys here are ${known}`;
      report(findings, [...path, key], `is not a known key; ${fix}`);
    }
    const result: Record<string, unknown> = {};
    for (const [key, read] of fields) {
      const field = readAt(read, value[key], key, path, findings);
      if (field !== undefined) result[key] = field;
    }
    return result;
  };
}

function variantReader(schema: z.ZodDiscriminatedUnion): Reader {
  const key = schema.def.discriminator;
  const variants = new Map<string, Reader>(
    (schema.options as z.ZodObject[]).map((option) => [option.shape[key].value, objectReader(option)]),
  );
  const choices = [...variants.keys()].join(', ');
  return (value, path, findings) => {
    if (!isMapping(value)) return report(findings, path, `must be a mapping whose ${key} is one of ${choices}`);
    const read = variants.get(value[key] as string);
    return read ? read(value, path, findings) : report(findings, [...path, key], `must be one of ${choices}`);
  };
}
