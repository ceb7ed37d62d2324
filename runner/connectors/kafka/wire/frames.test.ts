import { expect, test } from 'vitest';
import { FrameReader } from './frames.ts';

test('finds the same frames however the stream is cut', () => {
  const frames = ['abcd', 'efghijklm', 'nopq'].map((text) => Buffer.from([0, 0, 0, text.length, ...Buffer.from(text)]));
  const stream = Buffer.concat(frames);
  for (let size = 1; size <= stream.length; size++) {
    const reader = new FrameReader();
    const found = [];
    for (let at = 0; at < stream.length; at += size) found.push(...reader.push(stream.subarray(at, at + size), 100));
    expect(found).toEqual(frames);
  }
});
