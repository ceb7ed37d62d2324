import { harmless } from '../../runner/connectors/standard/table.ts';

const codes = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36 } as const;
export type Style = keyof typeof codes;

/** Makes one line of a cluster's text safe to print, and then gives it a style if colours are wanted. */
export type Paint = ((text: string, style?: Style) => string) & { readonly hasColours: boolean };

export function paintFor(stream: { readonly isTTY?: boolean }, env: NodeJS.ProcessEnv): Paint {
  const hasColours = Boolean(stream.isTTY) && !env.NO_COLOR && env.TERM !== 'dumb';
  const paint = (text: string, style?: Style): string =>
    hasColours && style && text ? `\u001b[${codes[style]}m${harmless(text)}\u001b[0m` : harmless(text);
  return Object.assign(paint, { hasColours });
}
