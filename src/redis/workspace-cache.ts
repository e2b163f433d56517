import type { Redis } from 'ioredis';
import { LRUCache } from 'lru-cache';

/** Resources' workspaces. The empty text stands for an unknown resource. A failure is a miss. */
export interface WorkspaceCache {
  get(key: string): Promise<string | undefined>;
  set(key: string, workspace: string, forMs: number): void;
}

export function sharedWorkspaceCache(redis: Redis): WorkspaceCache {
  return {
    get: async (key) => (await redis.get(`workspace:1:${key}`).catch(() => null)) ?? undefined,
    set: (key, workspace, forMs) => void redis.set(`workspace:1:${key}`, workspace, 'PX', forMs).catch(() => {}),
  };
}

const MAX_LOCAL_ENTRIES = 10_000;

/** For a sidecar with no Redis. */
export function localWorkspaceCache(): WorkspaceCache {
  const cache = new LRUCache<string, string>({ max: MAX_LOCAL_ENTRIES });
  return {
    get: async (key) => cache.get(key),
    set: (key, workspace, ttl) => void cache.set(key, workspace, { ttl }),
  };
}
