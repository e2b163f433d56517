import { decodeText, EncodingError } from '../decode-text.ts';
import { lineFinder } from './lines.ts';
import { locate } from './locate.ts';
import type { Finding, Problem } from './problem.ts';
import { MAX_FILE_BYTES, TOO_LARGE } from './read-bytes.ts';
import { YamlError } from './yaml-events.ts';
import { yamlTree } from './yaml-tree.ts';

export interface YamlFile {
  /** Every scalar but null is text. Undefined if the file cannot be read at all; `problems` then says why. */
  readonly value: unknown;
  readonly problems: readonly Problem[];
  /** Gives each finding its line. */
  place(findings: readonly Finding[]): Problem[];
}

/** Reads YAML or JSON, as text or as the bytes of a file. */
export function parseYaml(input: string | Uint8Array): YamlFile {
  if (input.length > MAX_FILE_BYTES) return unreadable(TOO_LARGE, 1);
  let text = '';
  try {
    text = typeof input === 'string' ? input.replace(/^\uFEFF/, '') : decodeText(input);
    const { value, repeatedKeys } = yamlTree(text);
    const withLines = (findings: readonly Finding[], offsets: number[]): Problem[] => {
      if (findings.length === 0) return [];
      const lineAt = lineFinder(text);
      return findings.map(({ path, message }, i) => ({ line: lineAt(offsets[i] ?? 0), path, message }));
    };
    return {
      value,
      problems: withLines(
        repeatedKeys,
        repeatedKeys.map((key) => key.offset),
      ),
      place: (findings) =>
        withLines(
          findings,
          locate(
            text,
            findings.map((finding) => finding.path),
          ),
        ),
    };
  } catch (error) {
    if (error instanceof EncodingError) return unreadable(error.message, error.line);
    if (error instanceof YamlError) return unreadable(error.message, lineFinder(text)(error.offset));
    throw error;
  }
}

const unreadable = (message: string, line: number): YamlFile => ({
  value: undefined,
  problems: [{ line, path: [], message }],
  place: () => [],
});

/** The file's own problems and the findings, from top to bottom. */
export const problemsOf = (file: Omit<YamlFile, 'value'>, findings: readonly Finding[]): Problem[] =>
  [...file.problems, ...file.place(findings)].sort((a, b) => a.line - b.line);
