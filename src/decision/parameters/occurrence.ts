/** Text; `null` for JSON's null; `undefined` for what is no single value, such as an object or a file. */
export type Item = string | null | undefined;

/** One place in a request where a backend could find a parameter. */
export interface Occurrence {
  /** Under the very name that the policy gives. Any other is a copy: it must agree, but cannot stand in. */
  readonly exact: boolean;
  readonly list: boolean;
  readonly items: readonly Item[];
}

/** Something that some backend would put in the parameter's place, and that no value agrees with. */
export const CONFLICT: Occurrence = { exact: false, list: false, items: [undefined] };
