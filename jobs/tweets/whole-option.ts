import type { GeneratorContext } from '../../runner/index.ts';

export function wholeOption(
  { options, refuse }: Pick<GeneratorContext, 'options' | 'refuse'>,
  name: string,
  { usual, least, most }: { usual: number; least: number; most: number },
): number {
  const text = options[name]?.replaceAll('_', '') ?? String(usual);
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  return refuse(`--${name} ${options[name]}: give a whole number from ${least} to ${most}.`);
}
