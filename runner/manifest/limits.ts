import { type CST, Lexer, Parser } from 'yaml';

/** Kubernetes stores little more than this in one object. */
export const mostManifestBytes = 1024 * 1024;
export const deepestNesting = 64;

/** Stops as soon as it has more than a manifest may hold, so that a data file or an endless pipe costs nothing. */
export async function readUpToLimit(source: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of source) {
    chunks.push(chunk);
    length += chunk.length;
    if (length > mostManifestBytes) break;
  }
  return Buffer.concat(chunks);
}

/** The offset at which YAML first nests too deep. It is found token by token, before anything recurses. */
export function tooDeepAt(text: string): number | undefined {
  const parser = new Parser();
  for (const token of new Lexer().lex(text)) {
    Array.from(parser.next(token));
    const isCollection = ({ type }: CST.Token) => /^(block-map|block-seq|flow-collection)$/.test(type);
    if (parser.stack.length > deepestNesting && parser.stack.filter(isCollection).length > deepestNesting) {
      return parser.offset;
    }
  }
  return undefined;
}
