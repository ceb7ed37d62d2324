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

test('takes bytes that were read straight into the memory that it was given', () => {
  const [memory, reader] = [Buffer.alloc(12), new FrameReader()];
  expect(reader.push(Buffer.from([0, 0, 0, 8, 97, 98]), 100, () => memory)).toEqual([]);
  const read = (text) => reader.push(reader.room.subarray(0, reader.room.write(text)), 100);
  expect(read('cde')).toEqual([]);
  expect(read('fgh')[0]).toBe(memory);
  expect(memory.toString('latin1', 4)).toBe('abcdefgh');
});
