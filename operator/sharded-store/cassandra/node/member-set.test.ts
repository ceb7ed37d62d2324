import { expect, it } from 'vitest';
import { heapMiB } from './member-set.ts';

it.each([
  ['512Mi', 128],
  ['1Gi', 384],
  ['2Gi', 1024],
  [8e9, 3814],
  ['256Gi', 31_744],
])('gives %s of memory a heap of %i MiB', (memory, heap) => {
  expect(heapMiB(memory)).toBe(heap);
});
