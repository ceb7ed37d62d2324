const codes = { red: 31, green: 32, yellow: 33 };

export type Paint = (colour: keyof typeof codes, text: string) => string;

/** Colours are for a terminal, and for nobody who has set NO_COLOR. */
export function painterFor({ isTTY }: { isTTY?: boolean }, { NO_COLOR, TERM }: NodeJS.ProcessEnv): Paint {
  const isWanted = isTTY && !NO_COLOR && TERM !== 'dumb';
  return (colour, text) => (isWanted ? `\u001b[${codes[colour]}m${text}\u001b[39m` : text);
}
