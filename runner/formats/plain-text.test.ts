import { expect, test } from 'vitest';
import { asStoredText } from './plain-text.ts';

test('where returns end lines, a CRLF across two chunks is still one line end', async () => {
  async function* chunks() {
    for (const text of ['a\rb\r', '\nc\r', '', 'd\r']) yield Buffer.from(text);
  }
  const bytes = { head: Buffer.alloc(0), whole: false, chunks: chunks() };
  const text = await asStoredText(bytes, { path: '', label: '' }, { encoding: 'utf-8', markBytes: 0, returns: true });
  expect(text.head.toString()).toBe('a\nb\r\nc\nd\n');
});
