import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseAllDocuments,
  type Scalar,
  visit,
  type YAMLError,
} from 'yaml';
import { messageOf, type SpecPath } from '../errors.ts';
import { deepestNesting, tooDeepAt } from './limits.ts';
import { UsageError } from './usage-error.ts';

/** One document of a YAML or JSON file, which can say on which line each of its values stands. */
export interface YamlDocument {
  readonly file: string;
  readonly value: unknown;
  /** The line of the value at `path`, or of the nearest one above it, and how many parts of the path were found. */
  locate(path: SpecPath, offset?: number): { line: number; depth: number };
}

const syntaxAdvice: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'Indent with spaces.',
  DUPLICATE_KEY: 'Remove one of the two.',
  BAD_DQ_ESCAPE: 'Use single quotes, in which a backslash is only a backslash.',
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation, and put a value that holds ": " in quotes, or below a "|".',
  MISSING_CHAR: 'Check the quotes, brackets and indentation here and just above.',
  UNEXPECTED_TOKEN: 'Check the indentation, and put a value that holds { } [ ] or a comma in quotes.',
};

/** The documents in a text, but for empty ones. */
export function parseDocuments(text: string, file: string): YamlDocument[] {
  const tooDeep = tooDeepAt(text);
  if (tooDeep !== undefined) {
    const line = text.slice(0, tooDeep).split('\n').length;
    throw new UsageError([
      `${file}:${line}: this is nested more than ${deepestNesting} deep, the limit for a manifest. Check its brackets and indentation.`,
    ]);
  }
  const lineCounter = new LineCounter();
  const lineAt = (position: number) => lineCounter.linePos(Math.min(position, text.trimEnd().length)).line;
  const documents = parseAllDocuments(text, { lineCounter, merge: true, prettyErrors: false, logLevel: 'error' });

  const syntaxProblems = documents.flatMap(({ errors }) =>
    // A syntax error throws the parser off, so those after it are echoes. A repeated key does not.
    errors
      .filter((error, index) => index === 0 || error.code === 'DUPLICATE_KEY')
      .map(({ pos, code, message }) => {
        const advice = syntaxAdvice[code] ?? 'Check the indentation and the quotes.';
        return `${file}:${lineAt(pos[0])}: this is not valid YAML: ${message.slice(0, 200)}. ${advice}`;
      }),
  );
  if (syntaxProblems.length > 0) throw new UsageError(syntaxProblems);

  return documents
    .map((document): YamlDocument => {
      const refuse = (position: number, message: string) => new UsageError([`${file}:${lineAt(position)}: ${message}`]);
      return {
        file,
        value: plainValue(document, refuse),
        locate(path, offset) {
          const { position, depth } = find(document, text, path, offset);
          return { line: lineAt(position), depth };
        },
      };
    })
    .filter(({ value }) => value !== null && value !== undefined);
}

/** Reads as kubectl and the API server do: yes, no, on and off are booleans, and a field without a value is absent. */
function plainValue(document: Document, refuse: (position: number, message: string) => Error): unknown {
  visit(document, {
    Scalar(key, node) {
      if (key !== 'value' || node.type !== 'PLAIN') return;
      if (/^(yes|Yes|YES|on|On|ON)$/.test(node.source ?? '')) node.value = true;
      if (/^(no|No|NO|off|Off|OFF)$/.test(node.source ?? '')) node.value = false;
      if (/^[+-]?\d+$/.test(node.source ?? '') && !Number.isSafeInteger(node.value)) node.value = node.source;
    },
    Alias(_, node) {
      if (node.resolve(document)) return;
      throw refuse(node.range?.[0] ?? 0, `*${node.source} names no anchor. If it is a glob, put it in quotes.`);
    },
  });
  try {
    return JSON.parse(
      JSON.stringify(document.toJS() ?? null, (_, value) => (typeof value === 'number' ? finite(value) : value)),
      function (this: unknown, _, value) {
        return value === null && !Array.isArray(this) ? undefined : value;
      },
    );
  } catch (error) {
    const cause = messageOf(error).split('\n')[0];
    throw refuse(document.range?.[0] ?? 0, `this is not valid YAML: ${cause}. Check its anchors and aliases.`);
  }
}

// JSON would turn .inf and .nan into null, and so hide them from the schema.
function finite(value: number): number | string {
  return Number.isFinite(value) ? value : String(value);
}

function find(document: Document, text: string, path: SpecPath, offset?: number): { position: number; depth: number } {
  const resolved = (node: unknown) => (isAlias(node) ? node.resolve(document) : node);
  let node: unknown = document.contents;
  let position = document.contents?.range?.[0] ?? 0;
  let depth = 0;

  for (const part of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === part) : undefined;
    const marker = isSeq(node) && typeof part === 'number' ? node.items[part] : pair?.key;
    if (!isNode(marker)) return { position, depth };
    position = marker.range?.[0] ?? position;
    node = resolved(pair ? pair.value : marker);
    depth++;
  }
  return { position: offset !== undefined && isScalar(node) ? positionInScalar(node, text, offset) : position, depth };
}

/**
 * Every style of scalar folds and indents white space in its own way, but keeps all other characters in order. So
 * this counts those up to the offset in the value, and then as many in the source.
 */
function positionInScalar(node: Scalar, text: string, offset: number): number {
  const [start = 0, end = 0] = node.range ?? [];
  const isBlock = node.type === 'BLOCK_LITERAL' || node.type === 'BLOCK_FOLDED';
  const isQuoted = node.type === 'QUOTE_DOUBLE' || node.type === 'QUOTE_SINGLE';
  const bodyStart = isBlock ? text.indexOf('\n', start) + 1 : start + Number(isQuoted);
  const characters =
    node.type === 'QUOTE_DOUBLE'
      ? /\\(?:x\w{2}|u\w{4}|U\w{8}|[\s\S])|\S/g
      : node.type === 'QUOTE_SINGLE'
        ? /''|\S/g
        : /\S/g;

  const visible = [...text.slice(bodyStart, end - Number(isQuoted)).matchAll(characters)].filter(
    ([character]) => !/^\\[ntrvf_\s]$/.test(character),
  );
  const before = String(node.value).slice(0, offset).replace(/\s/g, '').length;
  return bodyStart + ((visible[before] ?? visible.at(-1))?.index ?? 0);
}
