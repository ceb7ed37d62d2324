/** One command of a line, which may have several between `|`, `&&` and `;`. */
export interface Call {
  readonly words: readonly string[];
  /** The file after `>`. */
  readonly redirect?: string;
}

const quoted = String.raw`'[^']*'|"(?:[^"\\]|\\.)*"`;
const token = new RegExp(String.raw`#.*|\\\n|&&|[\n|;>]|(?:${quoted}|\$\([^)]*\)|[^\s|;>&'"])+|\S`, 'g');
const separators = ['\n', '|', '&&', ';'];

/** The part of the shell's syntax that a manual needs. Variables are left as they are written. */
export function callsIn(script: string): Call[] {
  const groups: string[][] = [[]];
  for (const [word] of script.matchAll(token)) {
    if (`'"&`.includes(word)) throw new Error(`a stray ${word}`);
    if (separators.includes(word)) groups.push([]);
    else if (!word.startsWith('#') && word !== '\\\n') groups.at(-1)?.push(word);
  }
  return groups
    .filter((group) => group.length > 0)
    .map((group) => {
      const words = group.map((word) => word.replace(new RegExp(quoted, 'g'), (text) => text.slice(1, -1)));
      const at = group.indexOf('>');
      return at < 0 ? { words } : { words: words.slice(0, at), redirect: words[at + 1] };
    });
}

/** The values of an option, as `--name VALUE` or `--name=VALUE`, under any of its names. */
export function valuesOf(words: readonly string[], ...names: string[]): string[] {
  return words.flatMap((word, at) => {
    const [name = '', ...value] = word.split('=');
    if (!names.includes(name)) return [];
    return value.length > 0 ? value.join('=') : (words[at + 1] ?? '');
  });
}
