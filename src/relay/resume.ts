import { type TopicConnection, UnreadableOffsetError } from '../feed/kafka.ts';
import { openRecord } from '../feed/record.ts';
import type { SignedHead } from '../feed/visit.ts';
import type { Queryable } from '../postgres/connect.ts';
import { readTag } from '../postgres/outbox.ts';

const TAIL_RECORDS = 16;

/** After a longer break the sidecars have read the outbox themselves, and a replay would only delay the heartbeats. */
const MAX_BACKLOG = 10_000;

/**
 * The revision after which a newly active relay publishes: where the topic ends, if that is on this database's history.
 * Otherwise the head, whose heartbeat sends any sidecar that is behind to the outbox.
 */
export async function resumeAfter(db: Queryable, topic: TopicConnection, head: SignedHead): Promise<number> {
  for (const value of (await readTail(topic)).reverse()) {
    const record = openRecord(value, head.key);
    if (record.type === 'unsigned' || record.type === 'unreadable') continue;
    if (record.revision > head.revision || head.revision - record.revision > MAX_BACKLOG) break;
    if ((await readTag(db, record.revision)) !== record.tag) break;
    const unfinished = record.type === 'change' && record.part < record.parts - 1;
    return unfinished ? record.revision - 1 : record.revision;
  }
  return head.revision;
}

async function readTail(topic: TopicConnection): Promise<Buffer[]> {
  const [start, end] = [await topic.offset('start'), await topic.offset('end')];
  if (start === end) return [];
  try {
    return (await topic.fetch(Math.max(start, end - TAIL_RECORDS))).values;
  } catch (error) {
    if (error instanceof UnreadableOffsetError) return [];
    throw error;
  }
}
