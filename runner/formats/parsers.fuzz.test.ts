import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JobError } from '../errors.ts';
import { peek } from './byte-stream.ts';
import { dateOrders, dateReadings } from './date-spellings.ts';
import { escapeFormula, unescapeFormula } from './formulas.ts';
import { asJsonLines } from './json-document.ts';
import { detectLayout } from './layout.ts';
import { numberReadings } from './number-spellings.ts';
import { asPlainText } from './plain-text.ts';
import { TextWalker } from './text-walker.ts';

const runs = { seed: 6, numRuns: 500 };
const file = { path: '', label: 'fuzz' };
const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 40, size: 'max' });

async function* inPieces(text: string, size: number) {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function records(content: string, format = {}) {
  const text = await asPlainText(await peek(inPieces(content, 7)), file, format, () => {});
  const found: { line: number; texts?: string[] }[] = [];
  let bytes = text.head;
  await new TextWalker(detectLayout(text, file, format), {
    beginBlock: (block) => {
      bytes = block;
    },
    record: (fields, _start, _end, line, cause) => found.push({ line, texts: cause ? undefined : fields.texts(bytes) }),
    endBlock: async () => {},
  }).walk(text);
  return found;
}

test('any text gives records on rising lines, or a message', async () => {
  const noise = textOf(...'a1,;\t"\n\r {}[]:\\é\0', '{"a":', '[{"', 'sep=', '\\N');
  const property = fc.asyncProperty(noise, async (content) => {
    const found = await records(content).catch((error) => (error instanceof JobError ? [] : Promise.reject(error)));
    expect(found.filter(({ line }, index) => line <= (found[index - 1]?.line ?? 0))).toEqual([]);
  });
  await fc.assert(property, { ...runs, numRuns: 1000 });
});

test('quoted fields come back as they were, with any line end', async () => {
  const field = textOf(...'a,;"\n é');
  const table = fc.array(fc.tuple(field, field), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(
    table,
    fc.constantFrom(...',;\t'),
    fc.constantFrom('\n', '\r\n', '\r'),
    async (rows, delimiter, end) => {
      const lines = rows.map((row) => row.map((text) => `"${text.replaceAll('"', '""')}"`).join(delimiter));
      const found = await records([`x${delimiter}y`, ...lines].join(end), { delimiter, quote: '"', header: true });
      expect(found.map(({ texts }) => texts)).toEqual(rows);
    },
  );
  await fc.assert(property, runs);
});

test('a JSON array gives its items however it is indented and chunked, and no part of it passes for the whole', async () => {
  const lines = async (text: string, size: number) => {
    const chunks: Buffer[] = [];
    for await (const chunk of asJsonLines(inPieces(text, size), file)) chunks.push(chunk);
    return Buffer.concat(chunks).toString().split('\n').filter(Boolean);
  };
  const items = fc.array(fc.oneof(fc.jsonValue({ maxDepth: 3 }), textOf(...'"\\[]{},\né')), { maxLength: 4 });
  const property = fc.asyncProperty(
    items,
    fc.nat(2),
    fc.integer({ min: 1, max: 30 }),
    fc.nat(),
    async (array, indent, size, cut) => {
      const text = JSON.stringify(array, null, indent);
      expect(JSON.stringify((await lines(text, size)).map((line) => JSON.parse(line)))).toBe(JSON.stringify(array));
      await expect(lines(text.slice(0, 1 + (cut % (text.length - 1))), size)).rejects.toThrow(/truncated/);
    },
  );
  await fc.assert(property, runs);
});

test('a number as a locale writes it has its value under the mark of that locale', () => {
  const locales = Object.entries({ 'en-US': 0, 'en-IN': 0, 'de-CH': 0, 'de-DE': 1, 'fr-FR': 1, 'sv-SE': 1 });
  const writers = locales.map(([locale, mark]) => ({ writer: new Intl.NumberFormat(locale), mark }));
  const property = fc.property(
    fc.integer(),
    fc.constantFrom(1, 10, 1000),
    fc.constantFrom(...writers),
    (digits, scale, { writer, mark }) => {
      expect(Number(numberReadings(writer.format(digits / scale))[mark])).toBe(digits / scale);
    },
  );
  fc.assert(property, runs);
});

test('a date as a locale writes it has its value in the order of that locale', () => {
  const locales = Object.entries({ 'en-US': 'mdy', 'en-GB': 'dmy', 'de-DE': 'dmy', 'nl-NL': 'dmy', 'ja-JP': 'ymd' });
  const writers = locales.flatMap(([locale, order]) =>
    (locale.startsWith('en') ? ['short', 'medium', 'full'] : ['short']).map((dateStyle) => ({
      writer: new Intl.DateTimeFormat(locale, { dateStyle, timeStyle: 'medium', timeZone: 'UTC' }),
      order: dateOrders.indexOf(order),
    })),
  );
  const property = fc.property(fc.nat(), fc.constantFrom(...writers), (seconds, { writer, order }) => {
    const time = new Date(seconds * 1000);
    expect(dateReadings(writer.format(time))[order]).toBe(time.toISOString().slice(0, 19));
  });
  fc.assert(property, runs);
});

test('whatever is read as a number or a date is one', () => {
  const property = fc.property(textOf(...'0123.,-/ :e', '12', '2026', '000', 'jan'), fc.nat(12), (noise, length) => {
    const text = noise.slice(0, length);
    for (const number of numberReadings(text).filter(Boolean)) expect(Number(number)).not.toBeNaN();
    for (const date of dateReadings(text).filter(Boolean)) expect(Date.parse(date)).not.toBeNaN();
  });
  fc.assert(property, { ...runs, numRuns: 3000 });
});

test('an escaped formula comes back unchanged', () => {
  const property = fc.property(textOf(..."'=+-@1a( \t"), fc.nat(5), (noise, length) => {
    const text = noise.slice(0, length);
    expect(unescapeFormula(escapeFormula(text))).toBe(text);
    expect(escapeFormula(text)).not.toMatch(/^\s*[=+\-@].*\(/);
  });
  fc.assert(property, runs);
});
