import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { firstAttempt } from './connect.ts';
import { type Holds, MAX_COUNT_AGE_MS } from './holds.ts';

// Each claim has two keys (its mark, and its holds scored by their end) and three arguments after the first three.
const CLAIM = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local room, hold, id = ARGV[1] == 'reserve', tonumber(ARGV[2]), ARGV[3]
local waits, used = {}, {}
for i = 1, #KEYS / 2 do
  local mark, holds = KEYS[2 * i - 1], KEYS[2 * i]
  local count, countedAt, limit = tonumber(ARGV[3 * i + 1]), tonumber(ARGV[3 * i + 2]), tonumber(ARGV[3 * i + 3])
  if now - countedAt > ${MAX_COUNT_AGE_MS} then return redis.error_reply('the count is too old') end
  local live = redis.call('ZCOUNT', holds, countedAt, '+inf')
  used[i] = math.min(math.max(count, tonumber(redis.call('GET', mark)) or math.huge), count + live)
  waits[i] = 0
  if used[i] >= limit then
    room = false
    if count < limit then
      local blocking = redis.call('ZRANGE', holds, count - limit, count - limit, 'WITHSCORES')
      waits[i] = math.max(1, blocking[2] - now)
    end
  end
end
if room then
  for i = 1, #KEYS / 2 do
    local mark, holds = KEYS[2 * i - 1], KEYS[2 * i]
    redis.call('ZREMRANGEBYSCORE', holds, '-inf', now - ${MAX_COUNT_AGE_MS} - 1)
    redis.call('ZADD', holds, now + hold, id)
    local keep = math.max(hold + ${MAX_COUNT_AGE_MS}, redis.call('PTTL', holds))
    redis.call('PEXPIRE', holds, keep)
    redis.call('SET', mark, used[i] + 1, 'PX', keep)
  end
end
return waits`;

/** Holds that every sidecar sees. Only Redis's clock is used, so theirs need not agree. */
export function sharedHolds(redis: Redis, holdMs: number): Holds {
  const started = firstAttempt(redis);
  return {
    async now() {
      await started;
      const [seconds, microseconds] = await redis.time();
      return Number(seconds) * 1000 + Math.floor(Number(microseconds) / 1000);
    },
    claim(claims, intent) {
      // One hash tag for all, as a proxy that shards needs for one script's keys.
      const keys = claims.flatMap(({ key }) => [`{quota}:1:${key}:mark`, `{quota}:1:${key}:holds`]);
      const numbers = claims.flatMap(({ count, countedAt, limit }) => [count, countedAt, limit]);
      return redis.eval(CLAIM, keys.length, ...keys, intent, holdMs, randomUUID(), ...numbers) as Promise<number[]>;
    },
  };
}
