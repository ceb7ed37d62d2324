/** Streams that are each in order of time, as one. It holds one item of each. */
export async function* mergeByTime<T extends { readonly time: string }>(
  streams: readonly AsyncIterator<T>[],
): AsyncGenerator<T> {
  const firsts = await Promise.all(streams.map(async (stream) => ({ stream, next: await stream.next() })));
  const heads = firsts.flatMap(({ stream, next }) => (next.done ? [] : [{ stream, item: next.value }]));
  while (heads.length > 0) {
    const head = heads.reduce((least, other) => (other.item.time < least.item.time ? other : least));
    yield head.item;
    const next = await head.stream.next();
    if (next.done) heads.splice(heads.indexOf(head), 1);
    else head.item = next.value;
  }
}
