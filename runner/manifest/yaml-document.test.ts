import fc from 'fast-check';
import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { decodeText } from './read-text.ts';
import { parseDocuments } from './yaml-document.ts';

fc.configureGlobal({ seed: 1 });

const parse = (text) => parseDocuments(text, 'job.yaml');

it('finds the line of an offset in every style of scalar', () => {
  const piece = fc.constantFrom(
    'select',
    "'it''s'",
    '"q"',
    '\\',
    '#',
    'a: b',
    '😀',
    'é',
    ' ',
    '  ',
    '\n',
    '\n\n',
    '\t',
  );
  const text = fc.array(piece, { maxLength: 40 }).map((pieces) => pieces.join(''));
  const style = fc.constantFrom('BLOCK_LITERAL', 'BLOCK_FOLDED', 'QUOTE_DOUBLE', 'QUOTE_SINGLE', 'PLAIN');
  fc.assert(
    fc.property(text, text, style, (before, after, defaultStringType) => {
      const options = { defaultStringType, defaultKeyType: 'PLAIN', lineWidth: 30, minContentWidth: 10 };
      const source = stringify({ name: 'x', steps: [{ sql: `s${before}§${after}` }] }, options);
      const line = source.split('\n').findIndex((candidate) => candidate.includes('§')) + 1;
      expect(parse(source)[0].locate(['steps', 0, 'sql'], before.length + 1)).toEqual({ line, depth: 3 });
    }),
    { numRuns: 500 },
  );
});

it('gives the nearest line above a field that is absent, and follows aliases', () => {
  const [, document] = parse('a: 1\n---\n# note\n---\nbase: &base\n  x: 1\nlist:\n  - y: 2\n  - *base\n');
  expect(document.locate(['list', 0, 'z'])).toEqual({ line: 8, depth: 2 });
  expect(document.locate(['list', 1, 'x'])).toEqual({ line: 6, depth: 3 });
});

it('reads values as kubectl does', () => {
  const text = 'base: &b { a: no, b: "no" }\nm: { <<: *b, c: , on: 2020-01-01, id: 9007199254740993 }';
  expect(parse(text)[0].value.m).toEqual({ a: false, b: 'no', on: '2020-01-01', id: '9007199254740993' });
});

it.each([
  ['UTF-8 with a mark', Buffer.from('\ufeffa: é\r\nb: |\r\n  x\r\n')],
  ['UTF-16', Buffer.from('\ufeffa: é\r\nb: |\r\n  x\r\n', 'utf16le')],
  ['JSON with tabs', Buffer.from('{\n\t"a": "é",\n\t"b": "x\\n"\n}')],
])('reads %s', (_, bytes) => {
  expect(parse(decodeText(bytes))[0].value).toEqual({ a: 'é', b: 'x\n' });
});

it.each([
  ['a:\n\tb: 1', /^job.yaml:2: .*Indent with spaces/],
  ['a: 1\na: 2', /^job.yaml:2: .*Remove one/],
  ['a: 1\npath: *.tsv', /^job.yaml:2: .*glob, put it in quotes/],
  ['a: 1\nnullValue: "\\d"', /^job.yaml:2: .*single quotes/],
  ['a: 1\nfile: { path: out/{window_start}.tsv }', /^job.yaml:2: .*quotes/],
  ['a: &a [*a]', /^job.yaml:1: .*anchors/],
])('explains the syntax error in %j', (text, message) => {
  expect(() => parse(text)).toThrow(message);
});
