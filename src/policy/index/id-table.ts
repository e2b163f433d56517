import { randomInt } from 'node:crypto';
import { Column } from './column.ts';
import { decodeId, encodeId, MAX_ID_BYTES, scratch } from './id-bytes.ts';
import { type Image, type Imaged, takePage } from './image.ts';

const PAGE_BITS = 20;
const PAGE_SIZE = 1 << PAGE_BITS;
const LENGTH_BYTES = 2;

// A slot's fields lie side by side, so that one cache miss brings them all.
const FIELDS = 3;
const next = (slot: number): number => slot * FIELDS;
const hash = (slot: number): number => slot * FIELDS + 1;
/** Where the id starts in the pages; 0 for a free slot. */
const offset = (slot: number): number => slot * FIELDS + 2;

/**
 * Numbers ids with slots from 1 up, outside the JavaScript heap: a million users in a Map would take twice the memory,
 * and the collector would have to walk them. It is a linear hash table, which splits one bucket for each insert, so
 * that no insert pauses to rehash.
 */
export class IdTable implements Imaged {
  readonly #buckets = new Column();
  readonly #slots = new Column();
  readonly #pages: Buffer[] = [];
  /** Freed space in the pages, by length. */
  #holes = new Map<number, number[]>();
  #freeSlots: number[] = [];
  /** The pages that an image may still be reading. */
  #saved: boolean[] = [];
  #seed = randomInt(2 ** 31);
  #used = 1;
  #lastSlot = 0;
  #bucketCount = 1;

  /** The id's slot, or 0. */
  find(id: string): number {
    const length = encodeId(id);
    return length < 0 ? 0 : this.#findScratch(length, hashScratch(length, this.#seed));
  }

  /** The id's slot, made if it is missing. */
  add(id: string): number {
    const length = encodeId(id);
    if (length < 0) throw new Error(`an id must be valid text of at most ${MAX_ID_BYTES} bytes`);
    const hashed = hashScratch(length, this.#seed);
    const known = this.#findScratch(length, hashed);
    if (known !== 0) return known;
    const slot = this.#freeSlots.pop() ?? ++this.#lastSlot;
    const at = this.#allocate(length);
    const page = this.#writablePage(at >>> PAGE_BITS);
    const start = page.writeUInt16LE(length, at % PAGE_SIZE);
    for (let i = 0; i < length; i++) page[start + i] = scratch[i] as number;
    this.#slots.set(offset(slot), at);
    this.#slots.set(hash(slot), hashed);
    this.#link(slot);
    if (this.#lastSlot > this.#bucketCount) this.#splitBucket();
    return slot;
  }

  remove(slot: number): void {
    const slots = this.#slots;
    const bucket = this.#bucketOf(slots.get(hash(slot)));
    let previous = this.#buckets.get(bucket);
    if (previous === slot) this.#buckets.set(bucket, slots.get(next(slot)));
    else {
      while (slots.get(next(previous)) !== slot) previous = slots.get(next(previous));
      slots.set(next(previous), slots.get(next(slot)));
    }
    const [, , length] = this.#bytesOf(slot);
    const holes = this.#holes.get(length) ?? [];
    holes.push(slots.get(offset(slot)));
    this.#holes.set(length, holes);
    slots.set(offset(slot), 0);
    this.#freeSlots.push(slot);
  }

  /** Ids may be added and removed meanwhile. */
  *slots(): Generator<number> {
    for (let slot = 1; slot <= this.#lastSlot; slot++) if (this.#slots.get(offset(slot)) !== 0) yield slot;
  }

  *entries(): Generator<[id: string, slot: number]> {
    for (const slot of this.slots()) yield [this.idAt(slot), slot];
  }

  idAt(slot: number): string {
    const [page, start, length] = this.#bytesOf(slot);
    return decodeId(page, start, length);
  }

  save(image: Image): void {
    const holes = Array.from(this.#holes, ([length, offsets]) => [length, [...offsets]]);
    image.values.push([
      this.#seed,
      this.#used,
      this.#lastSlot,
      this.#bucketCount,
      this.#pages.length,
      [...this.#freeSlots],
      holes,
    ]);
    this.#saved = this.#pages.map(() => true);
    image.pages.push(...this.#pages.map((page, i) => page.subarray(0, this.#used - i * PAGE_SIZE)));
    this.#buckets.save(image);
    this.#slots.save(image);
  }

  load(image: Image): void {
    type Saved = [number, number, number, number, number, number[], [number, number[]][]];
    const [seed, used, lastSlot, bucketCount, pageCount, freeSlots, holes] = image.values.shift() as Saved;
    [this.#seed, this.#used, this.#lastSlot, this.#bucketCount] = [seed, used, lastSlot, bucketCount];
    [this.#freeSlots, this.#holes] = [freeSlots, new Map(holes)];
    for (let i = 0; i < pageCount; i++) this.#pages.push(Buffer.from(takePage(image, PAGE_SIZE)));
    this.#buckets.load(image);
    this.#slots.load(image);
  }

  #writablePage(number: number): Buffer {
    if (this.#saved[number]) this.#pages[number] = Buffer.from(this.#pages[number] as Buffer);
    this.#saved[number] = false;
    return this.#pages[number] as Buffer;
  }

  #findScratch(length: number, hashed: number): number {
    let slot = this.#buckets.get(this.#bucketOf(hashed));
    while (slot !== 0 && !(this.#slots.get(hash(slot)) === hashed && this.#holdsScratch(slot, length))) {
      slot = this.#slots.get(next(slot));
    }
    return slot;
  }

  #bytesOf(slot: number): [page: Buffer, start: number, length: number] {
    const at = this.#slots.get(offset(slot));
    const page = this.#pages[at >>> PAGE_BITS] as Buffer;
    return [page, (at % PAGE_SIZE) + LENGTH_BYTES, page.readUInt16LE(at % PAGE_SIZE)];
  }

  #holdsScratch(slot: number, wanted: number): boolean {
    const [page, start, length] = this.#bytesOf(slot);
    if (length !== wanted) return false;
    for (let i = length - 1; i >= 0; i--) if (page[start + i] !== scratch[i]) return false;
    return true;
  }

  #allocate(length: number): number {
    const hole = this.#holes.get(length)?.pop();
    if (hole !== undefined) return hole;
    if (this.#used + LENGTH_BYTES + length > this.#pages.length * PAGE_SIZE) {
      this.#used = Math.max(this.#used, this.#pages.length * PAGE_SIZE);
      this.#pages.push(Buffer.alloc(PAGE_SIZE));
    }
    this.#used += LENGTH_BYTES + length;
    return this.#used - LENGTH_BYTES - length;
  }

  #link(slot: number): void {
    const bucket = this.#bucketOf(this.#slots.get(hash(slot)));
    this.#slots.set(next(slot), this.#buckets.get(bucket));
    this.#buckets.set(bucket, slot);
  }

  #splitBucket(): void {
    const bucket = this.#bucketCount - highestBit(this.#bucketCount);
    let slot = this.#buckets.get(bucket);
    this.#buckets.set(bucket, 0);
    this.#bucketCount++;
    while (slot !== 0) {
      const following = this.#slots.get(next(slot));
      this.#link(slot);
      slot = following;
    }
  }

  #bucketOf(hashed: number): number {
    const half = highestBit(this.#bucketCount);
    const bucket = hashed & (2 * half - 1);
    return bucket < this.#bucketCount ? bucket : bucket - half;
  }
}

/** FNV-1a from a random start, since users may choose their ids, with a final mix for the low bits. */
function hashScratch(length: number, seed: number): number {
  let hashed = seed;
  for (let i = 0; i < length; i++) hashed = Math.imul(hashed ^ (scratch[i] as number), 0x01000193);
  hashed = Math.imul(hashed ^ (hashed >>> 16), 0x85ebca6b);
  return hashed ^ (hashed >>> 13);
}

const highestBit = (count: number): number => 1 << (31 - Math.clz32(count));
