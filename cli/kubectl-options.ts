import { Option } from 'commander';

/** For a command that uses no cluster. A script can then give every command the same options. */
export function unusedOption(flags: string): Option {
  return new Option(flags, 'has no effect, as this command uses no cluster');
}

/** kubectl takes these options before its command too, as aliases have them. Here they belong to the command. */
export function commandFirst(words: readonly string[]): string[] {
  let at = 0;
  for (let word = words[0] ?? ''; /^(-[no]|--(namespace|context|kubeconfig|output)(=|$))/.test(word); ) {
    at += /^(-[no]|--[a-z]+)$/.test(word) ? 2 : 1;
    word = words[at] ?? '';
  }
  const command = words[at];
  return command === undefined ? [...words] : [command, ...words.slice(0, at), ...words.slice(at + 1)];
}
