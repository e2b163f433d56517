// A whole policy in a form that loads with almost no parsing. What grows with the number of users is saved as it lies in
// memory, routes wait on shelves, and the rest is rows.
import { withRoomToLoad } from '../heap.ts';
import type { Image } from '../index/image.ts';
import { type Shelf, shelve } from '../index/shelves.ts';
import { Policy } from '../policy.ts';
import { type Change, isChange, type Position, type Rows } from '../rows.ts';
import { takeTurns } from '../take-turns.ts';
import { type Chunks, type Frame, readFrames, writeFrames } from './frames.ts';

/** What closes a snapshot. `about` is its writer's own, such as the state directory's summary. */
export interface Ending {
  readonly position: Position;
  readonly about?: unknown;
  /** What was applied to the policy while it was being written. Every step can be repeated without harm. */
  readonly meanwhile?: readonly Change[];
}

type Entry =
  Change | { op: 'image'; values: unknown[] } | { op: 'shelves'; shelves: Shelf[] } | ({ op: 'end' } & Ending);

const BATCH = 500;

const json = (value: Entry): Frame => ({ kind: 'json', value });

function* framesOf(policy: Policy, end: () => Ending): Generator<Frame | undefined> {
  const image = policy.saveImage();
  for (const bytes of image.pages) yield { kind: 'page', bytes };
  yield json({ op: 'image', values: image.values });

  const routes: Rows['permission_routes'][] = [];
  for (const put of policy.rowsBesideImage()) {
    if (put.table === 'permission_routes') routes.push(...put.rows);
    yield put.table === 'permission_routes' ? undefined : json(put);
  }
  // A row would take down the shelves that it names, so rows go first.
  const { loose, shelves } = yield* shelve(routes);
  for (let at = 0; at < loose.length; at += BATCH)
    yield json({ op: 'put', table: 'permission_routes', rows: loose.slice(at, at + BATCH) });
  for (let at = 0; at < shelves.length; at += BATCH) {
    const batch = shelves.slice(at, at + BATCH).map(([segment, rows]): Shelf => [segment, JSON.stringify(rows)]);
    yield json({ op: 'shelves', shelves: batch });
  }
  for (const put of policy.unreadableRows()) yield json(put);

  const { meanwhile = [], ...ending } = end();
  for (const change of meanwhile) yield json(change);
  yield json({ op: 'end', ...ending });
}

/**
 * The policy may go on changing between chunks, if `end` then gives those changes. It is called once, for the last few
 * chunks. An empty chunk is a chance to pause.
 */
export const streamSnapshot = (policy: Policy, end: () => Ending): Generator<Buffer> =>
  writeFrames(framesOf(policy, end));

/** All at once. Later changes to the policy leave these chunks as they are. */
export const encodeSnapshot = (policy: Policy): Buffer[] =>
  [...streamSnapshot(policy, () => ({ position: policy.position }))].filter((chunk) => chunk.length > 0);

/** It leaves room for checks as it goes. It rejects with the cause, as in "it is cut short". */
export const readSnapshotChunks = (chunks: Chunks): Promise<{ policy: Policy; about: unknown }> =>
  withRoomToLoad(() => read(chunks));

async function read(chunks: Chunks): Promise<{ policy: Policy; about: unknown }> {
  const policy = new Policy();
  const pages: Image['pages'] = [];
  let ending: Ending | undefined;
  let fault: unknown;
  for await (const frame of readFrames(chunks)) {
    try {
      if (frame.kind === 'page') pages.push(frame.bytes);
      else if (fault === undefined) ending = take(policy, frame.value as Entry, pages);
    } catch (error) {
      // The checksum, if it fails, names the cause better.
      fault = error;
    }
    await takeTurns();
  }
  if (fault !== undefined || ending === undefined) throw fault ?? new Error('it has no end');
  policy.position = ending.position;
  return { policy, about: ending.about };
}

export const decodeSnapshot = (chunks: Chunks): Promise<Policy> =>
  readSnapshotChunks(chunks).then(({ policy }) => policy);

function take(policy: Policy, entry: Entry, pages: Image['pages']): Ending | undefined {
  if (entry.op === 'end') return entry;
  if (entry.op === 'image') policy.loadImage({ values: entry.values, pages });
  else if (entry.op === 'shelves') for (const shelf of entry.shelves) policy.permissions.shelves.add(shelf);
  else if (isChange(entry)) policy.apply(entry);
  else throw new Error('it has an entry that this release does not know');
  return undefined;
}
