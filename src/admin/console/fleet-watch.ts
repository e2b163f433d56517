import type { Shape } from '../shapes.ts';
import { get } from './api.ts';

export type FleetNews = Shape<'Fleet'> | Error;

const CALM_MS = 2000;
const HURRIED_MS = 250;
const HURRY_FOR_MS = 5000;

const watchers = new Map<Element, (news: FleetNews) => void>();
let timer: number | undefined;
let asking = false;
let hurryUntil = 0;

/** Calls back with the state of the fleet, soon and then regularly, for as long as the element is on the page. */
export function watchFleet(element: Element, listener: (news: FleetNews) => void): void {
  watchers.set(element, listener);
  hurryUntil = performance.now() + HURRY_FOR_MS;
  if (!asking) askIn(0);
}

function askIn(ms: number): void {
  clearTimeout(timer);
  timer = setTimeout(ask, ms);
}

async function ask(): Promise<void> {
  if (document.hidden) return askIn(CALM_MS);
  asking = true;
  const news = await get<Shape<'Fleet'>>('fleet').catch((error: Error) => error);
  asking = false;
  const moving = !(news instanceof Error) && news.sidecars.some(({ state }) => state === 'behind');
  askIn(moving && performance.now() < hurryUntil ? HURRIED_MS : CALM_MS);
  for (const [element, listener] of watchers) {
    if (element.isConnected) listener(news);
    else watchers.delete(element);
  }
}

/** How many sidecars enforce the revision. */
export const enforcing = ({ sidecars }: Shape<'Fleet'>, wanted: number): number =>
  sidecars.filter(({ state, revision }) => (state === 'current' || state === 'behind') && (revision ?? -1) >= wanted)
    .length;
