import { laxSteps, likenessTo } from './lax-name.ts';
import { CONFLICT, type Item, type Occurrence } from './occurrence.ts';
import { malformed } from './unreadable.ts';

/** A field of a query, a form or a multipart body. */
export interface Field {
  readonly name: string;
  /** Undefined for a file, and for text that backends could decode in different ways. */
  readonly value: string | undefined;
  /** Seen only by backends that also split a form at `;`. */
  readonly lax?: boolean;
}

/** Fields of one spelling are one list; each other spelling is a copy. */
export function findInFields(fields: readonly Field[], name: string): Occurrence[] {
  const compare = likenessTo(laxSteps(name));
  const spellings = new Map<string, Item[]>();
  const found: Occurrence[] = [];
  for (const field of fields) {
    const { relation, depth } = compare(field.name);
    if (relation === 'same') {
      if (field.value === undefined) throw malformed(`the field ${name} is a file, is cut, or is not plain UTF-8 text`);
      if (field.lax) found.push({ exact: false, list: false, items: [field.value] });
      else if (!spellings.get(field.name)?.push(field.value)) spellings.set(field.name, [field.value]);
    } else if (relation !== undefined && depth > 0) found.push(CONFLICT);
  }
  for (const [spelling, items] of spellings)
    found.push({ exact: spelling === name, list: items.length > 1 || spelling.endsWith('[]'), items });
  return found;
}
