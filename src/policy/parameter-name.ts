const SOURCES = ['path', 'query', 'body', 'header', 'token'] as const;

export type Source = (typeof SOURCES)[number];

/** `query.id` is the name `id` in the query. A bare name has no source, and is looked for in the path, query and body. */
export function splitParameter(param: string): [source: Source | undefined, name: string] {
  const source = SOURCES.find(
    (word) => param.startsWith(word) && param[word.length] === '.' && !!param[word.length + 1],
  );
  return source ? [source, param.slice(source.length + 1)] : [undefined, param];
}
