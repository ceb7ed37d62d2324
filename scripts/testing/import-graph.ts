import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { parseAst } from 'vitest/node';

export interface Import {
  /** A path from the root of the repository, or the name of a package. */
  readonly target: string;
  /** False for an import of types alone, which the compiler removes. */
  readonly loads: boolean;
  /** By `import()`, and so only when that line runs. */
  readonly deferred: boolean;
}

export type ImportGraph = ReadonlyMap<string, readonly Import[]>;

export function readImportGraph(folders: readonly string[]): ImportGraph {
  const patterns = folders.map((folder) => `${folder}/**/*.{ts,tsx}`);
  const files = globSync(patterns, { ignore: ['**/*.test.ts', '**/testing/**'] });
  return new Map(files.map((file) => [file, importsOf(file, readFileSync(file, 'utf8'))]));
}

/** Imports, re-exports, `import()` and `require()` whose specifier is written out. */
export function importsOf(file: string, source: string): Import[] {
  const imports: Import[] = [];
  const add = (specifier: SyntaxNode | undefined, loads: boolean, deferred = false) => {
    const text = specifier?.value ?? specifier?.quasis?.[0]?.value.cooked;
    if (typeof text !== 'string' || text === '') return;
    const packageName = text.split('/', text.startsWith('@') ? 2 : 1).join('/');
    imports.push({ target: text.startsWith('.') ? join(dirname(file), text) : packageName, loads, deferred });
  };
  const visit = (node: SyntaxNode) => {
    const loads = node.type !== 'TSImportType' && (node.importKind ?? node.exportKind) !== 'type';
    if (node.source) add(node.source, loads, node.type === 'ImportExpression');
    const callee = node.callee?.name ?? node.callee?.callee?.name;
    if (callee === 'require' || (callee === 'createRequire' && node.callee?.callee)) add(node.arguments?.[0], true);
    for (const child of Object.values(node)) if (child && typeof child === 'object') visit(child);
  };
  visit(parseAst(source, { lang: file.endsWith('.tsx') ? 'tsx' : 'ts' }, file) as SyntaxNode);
  return imports;
}

/** The shortest chain of imports by which one of the entries loads a target that matches, if there is one. */
export function chainTo(graph: ImportGraph, entries: readonly string[], target: RegExp): string[] | undefined {
  const chains = new Map(entries.map((entry) => [entry, [entry]]));
  for (const [file, chain] of chains) {
    if (target.test(file)) return chain;
    for (const next of graph.get(file) ?? []) {
      if (next.loads && !chains.has(next.target)) chains.set(next.target, [...chain, next.target]);
    }
  }
  return undefined;
}

interface SyntaxNode {
  type?: string;
  name?: string;
  value?: unknown;
  importKind?: string;
  exportKind?: string;
  source?: SyntaxNode;
  callee?: SyntaxNode;
  arguments?: SyntaxNode[];
  quasis?: { value: { cooked: string } }[];
}
