import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { checkout } from '../../rig/checkout.ts';

/** A fenced block, a code span or a link's target. */
export interface Piece {
  readonly line: number;
  readonly text: string;
}

export interface Block extends Piece {
  readonly language: string;
}

export interface Page {
  /** From the root of the checkout. */
  readonly path: string;
  readonly blocks: readonly Block[];
  readonly spans: readonly Piece[];
  readonly links: readonly Piece[];
  readonly anchors: readonly string[];
}

const fence = /^( *)(`{3,}|~{3,})(.*)\n([\s\S]*?)^ *\2 *$/gm;
const codeSpan = /(`+)((?:[^\n]|\n(?!\n))+?)\1/g;
const link = /\]\(([^)\s]+)|\b(?:src|srcset|href)="([^"]+)"|^\[[^\]]+\]: +(\S+)/gm;
const indentedCode = /(?<=\n\n)(?: {4}|\t).*/g;

export function readManual(): Page[] {
  return globSync(['README.md', 'docs/**/*.md'], { cwd: checkout })
    .sort()
    .map((path) => parsePage(path, readFileSync(join(checkout, path), 'utf8')));
}

export function parsePage(path: string, text: string): Page {
  // What has been taken is blanked and not removed, so every position keeps its line.
  const without = (from: string, pattern: RegExp) => from.replace(pattern, (found) => found.replace(/./g, '\0'));
  const lineOf = ({ index }: RegExpExecArray) => text.slice(0, index).split('\n').length;
  const prose = without(text, fence);
  const fenced = [...text.matchAll(fence)].map((found) => {
    const [, indent, , language = '', body = ''] = found;
    return { line: lineOf(found), language: language.trim(), text: body.replace(new RegExp(`^${indent}`, 'gm'), '') };
  });
  const indented = [...prose.matchAll(indentedCode)].map((found) => ({
    line: lineOf(found),
    language: '',
    text: found[0],
  }));
  return {
    path,
    blocks: [...fenced, ...indented],
    spans: [...prose.matchAll(codeSpan)].map((found) => ({
      line: lineOf(found),
      text: String(found[2]).replaceAll('\\|', '|').replaceAll('\n', ' '),
    })),
    links: [...without(prose, codeSpan).matchAll(link)].map((found) => ({
      line: lineOf(found),
      text: String(found[1] ?? found[2] ?? found[3]),
    })),
    anchors: anchorsOf(prose),
  };
}

/** As GitHub makes them. */
function anchorsOf(prose: string): string[] {
  const names = [...prose.matchAll(/^#+ (.*)/gm)].map(([, title = '']) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
  return names.map((name, at) => {
    const earlier = names.slice(0, at).filter((other) => other === name).length;
    return earlier === 0 ? name : `${name}-${earlier}`;
  });
}
