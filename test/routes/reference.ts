// The plainest matcher that could work: slow, backtracking, and sharing no code with the product.

function segmentMatches(pattern: string, text: string, flags: string) {
  const source = pattern.replace(/\{\w+:((?:[^{}]|\{[^}]*\})*)\}|\{\w+\}|[*?.]/g, (token, regex) => {
    if (regex !== undefined) return `(?:${regex})`;
    return { '?': '.', '.': '\\.' }[token] ?? '.*';
  });
  return new RegExp(`^${source}$`, flags).test(text);
}

function segmentsMatch([first, ...rest]: string[], texts: string[], flags: string): boolean {
  if (first === undefined) return texts.length === 0;
  if (first === '**') return [...texts, ''].some((_, skipped) => segmentsMatch(rest, texts.slice(skipped), flags));
  return texts.length > 0 && segmentMatches(first, texts[0], flags) && segmentsMatch(rest, texts.slice(1), flags);
}

function pathMatches(pattern: string, path: string, flags: string) {
  const [parts, texts] = [pattern, path].map((text) => text.split('/').filter(Boolean));
  const starOnSlash = parts.at(-1) === '*' && !parts.includes('**') && path.endsWith('/');
  if (starOnSlash && segmentsMatch(parts.slice(0, -1), texts, flags)) return true;
  return (parts.at(-1) === '**' || pattern.endsWith('/') === path.endsWith('/')) && segmentsMatch(parts, texts, flags);
}

export function referenceMatches(route: string, method: string, path: string, matching: string) {
  const [pattern, methods] = route.split(' ').reverse();
  const asked = matching === 'strict' ? method : method.toUpperCase();
  if (methods && !methods.replace('GET', 'GET,HEAD').split(',').includes(asked)) return false;
  if (matching === 'strict') return pathMatches(pattern, path, 'su');
  const bare = path.replace(/\/$/, '');
  return [bare, `${bare}/`].some((spelling) => pathMatches(pattern, spelling, 'sui'));
}
