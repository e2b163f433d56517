// Few enough pages that their headers stay in the processor's cache: at a million users, misses are most of a lookup.
const PAGE_BITS = 16;
const PAGE_SIZE = 1 << PAGE_BITS;

/** A growing array of numbers outside the JavaScript heap. Growing copies nothing, and pages of zeros take no memory. */
export class Column {
  readonly #Page: Int32ArrayConstructor | Float64ArrayConstructor;
  readonly #pages: (Int32Array | Float64Array | undefined)[] = [];

  constructor(Page: Int32ArrayConstructor | Float64ArrayConstructor = Int32Array) {
    this.#Page = Page;
  }

  get(index: number): number {
    return this.#pages[index >>> PAGE_BITS]?.[index & (PAGE_SIZE - 1)] ?? 0;
  }

  set(index: number, value: number): void {
    let page = this.#pages[index >>> PAGE_BITS];
    if (page === undefined) {
      if (value === 0) return;
      page = new this.#Page(PAGE_SIZE);
      this.#pages[index >>> PAGE_BITS] = page;
    }
    page[index & (PAGE_SIZE - 1)] = value;
  }
}
