import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ZipFile } from 'yazl';
import { JobError } from '../../errors.ts';
import { useHarness } from '../testing/harness.ts';
import { numberStyle, numberText } from './cells.ts';

const { readFile } = useHarness();
const links = (...all: string[][]) =>
  `<Relationships>${all.map(([type, target], id) => `<Relationship Id="r${id}" Type="x/${type}" Target="${target}"/>`).join('')}</Relationships>`;
const inline = (text: string) => `<c t="inlineStr"><is><t>${text}</t></is></c>`;

const sales = `<row r="1">${inline('Sales')}</row>
  <row r="3">${['name', 'price', 'day', 'seen', 'ok'].map(inline).join('')}</row>
  <row r="4"><c t="s"><v>0</v></c><c><v>7.2999999999999998</v></c><c s="1"><v>46053</v></c><c s="2"><v>46053.5868055556</v></c><c t="b"><v>1</v></c></row>
  <row r="5"><c r="A5" s="1"/></row>
  <row r="9"><c r="B9"><f>0.1+0.2</f><v>0.30000000000000004</v></c><c r="E9" t="b"><v>0</v></c></row>`;

function zip(parts: Record<string, string>) {
  const archive = new ZipFile();
  for (const [name, text] of Object.entries(parts))
    archive.addBuffer(Buffer.from(text), name, { mtime: new Date(2026, 0) });
  archive.end();
  return buffer(archive.outputStream);
}

const workbook = (rows = sales) =>
  zip({
    '_rels/.rels': links(['officeDocument', 'xl/workbook.xml']),
    'xl/workbook.xml':
      '<workbook><sheets><sheet name="Old" state="hidden" r:id="r1"/><sheet name="Sales" r:id="r0"/><sheet name="Notes" r:id="r1"/></sheets></workbook>',
    'xl/_rels/workbook.xml.rels': links(
      ['worksheet', 'a.xml'],
      ['worksheet', '/xl/b.xml'],
      ['sharedStrings', 's.xml'],
      ['styles', 'f.xml'],
    ),
    'xl/a.xml': `<worksheet><sheetData>${rows}</sheetData></worksheet>`,
    'xl/b.xml': '<x:worksheet><x:row><x:c><x:v>7</x:v></x:c></x:row></x:worksheet>',
    'xl/s.xml': '<sst><si><r><t>Zoë, </t></r><r><t>"A&amp;B"_x000A_</t></r><rPh><t>zo</t></rPh></si></sst>',
    'xl/f.xml':
      '<styleSheet><numFmt numFmtId="164" formatCode="dd\\.mm\\.yyyy\\ hh:mm"/><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>',
  });

test.each(['name text, price double, day date, seen timestamp, ok boolean', undefined])(
  'reads a sheet with the columns %s',
  async (columns) => {
    expect(await readFile('a.xlsx', await workbook(), columns, { format: { decimal: ',' } })).toMatchObject({
      rows: [
        ['Zoë, "A&B"\n', 7.3, '2026-01-31', '2026-01-31T14:05:00Z', true],
        [null, 0.3, null, null, false],
      ],
      warnings: [
        expect.stringMatching(/"Sales" is read, and not "Notes".*format.sheet/),
        expect.stringContaining('above the header'),
      ],
    });
  },
);

test('format.sheet chooses', async () => {
  const read = async (sheet: string) => readFile('a.xlsx', await workbook(), undefined, { format: { sheet } });
  expect(await read('notes')).toMatchObject({ rows: [[7]], warnings: [] });
  await expect(read('Sale')).rejects.toThrow(/no sheet "Sale".*Did you mean "Sales"/);
});

test('names the row of an error, and a formula without a result', async () => {
  const rows = `<row>${inline('n')}</row><row r="7"><c t="e"><v>#N/A</v></c></row><row><c r="A8"><f>1</f><v/></c></row>`;
  const { rejected, warnings } = await readFile('a.xlsx', await workbook(rows), 'n int');
  expect(rejected).toMatchObject([{ line: 7, raw: '#N/A' }]);
  expect(warnings.join()).toContain('formula in A8');
});

test.each([
  ['0', 'yyyy-mm-dd', true, '1904-01-01'],
  ['59', '[$-409]d mmm', false, '1900-02-28'],
  ['61', 'mmm', false, '1900-03-01'],
  ['1.5', '[h]:mm', false, '36:00:00'],
  ['501', '00000', false, '00501'],
  ['12.5', '[Red]0.0 "days"', false, '12.5'],
  ['12.5', 'General', false, '12.5'],
])('%s in the format %s', (stored, code, from1904, text) => {
  expect(numberText(stored, numberStyle(164, code), from1904, false)).toBe(text);
});

test('refuses other archives, and deep nesting', async () => {
  await expect(readFile('a.zip', await zip({ 'a.csv': 'a' }))).rejects.toThrow(/zip archive, but no .xlsx/);
  await expect(readFile('a.xlsx', await workbook('<a>'.repeat(200)))).rejects.toThrow(/more than 100 deep/);
});

test('a damaged workbook gives its rows or a message', async () => {
  const whole = await workbook();
  const read = (bytes: Buffer) => readFile('a.xlsx', bytes, 'name text, price double', { format: { sheet: 'Sales' } });
  const { rows } = await read(whole);
  const damage = fc.asyncProperty(fc.integer({ min: 4, max: whole.length - 1 }), fc.boolean(), async (at, cuts) => {
    const bytes = Buffer.from(cuts ? whole.subarray(0, at) : whole);
    if (!cuts) bytes[at] ^= 0x55;
    const result = await read(bytes).catch((error) => error);
    if (!(result instanceof JobError)) expect(result.rows).toEqual(rows);
  });
  await fc.assert(damage, { seed: 6, numRuns: 60 });
});
