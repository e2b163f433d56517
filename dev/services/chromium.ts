import { existsSync } from 'node:fs';
import { aptInstall, firstOf, onPath } from './install.ts';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const MAC_APPS = ['Google Chrome', 'Chromium'].map((name) => `/Applications/${name}.app/Contents/MacOS/${name}`);

/** A browser for playwright-core's `executablePath`. */
export function findChromium(): Promise<string> {
  return firstOf(
    'Chromium is missing. Install it (`apt-get install chromium`) or Google Chrome.',
    () => NAMES.map(onPath).find(Boolean),
    () => MAC_APPS.find(existsSync),
    () => aptInstall('chromium'),
  );
}
