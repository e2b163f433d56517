import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDir } from '../../dev/services/watchdog.ts';

/** A directory that lasts as long as the process, and a function that writes into it. */
export function scratch() {
  const directory = scratchDir();
  const write = (name, content) => {
    writeFileSync(join(directory, name), content);
    return join(directory, name);
  };
  return { directory, write };
}
