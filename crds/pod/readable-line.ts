export interface LogLine {
  readonly time?: string;
  readonly level?: string;
  readonly msg?: string;
  readonly [field: string]: unknown;
}

const colourOf: Readonly<Record<string, number>> = { warn: 33, error: 31, fatal: 31 };
const dim = 2;
/** What would move a terminal's cursor. */
const controls = /[^\P{Cc}\n\t]/gu;

/** The local time, the level, the message and then the other fields. An error's stack follows on lines of its own. */
export function readableLine({ time = '', level = '', msg = '', err, ...fields }: LogLine, colours: boolean): string {
  const paint = (code: number | undefined, text: string): string => {
    const plain = text.replace(controls, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`);
    return colours && code && plain ? `\u001b[${code}m${plain}\u001b[0m` : plain;
  };
  const pairs = Object.entries(fields).map(
    ([name, value]) =>
      `${name}=${typeof value === 'string' && /^[^\s"]+$/.test(value) ? value : JSON.stringify(value)}`,
  );
  const parts = [
    paint(dim, new Date(time).toTimeString().slice(0, 8)),
    paint(colourOf[level], level.toUpperCase().padEnd(5)),
    paint(undefined, String(msg)),
    paint(dim, pairs.join(' ')),
  ];
  const stack = err === undefined ? [] : [paint(dim, String(Object(err).stack || JSON.stringify(err)))];
  return [parts.filter(Boolean).join(' '), ...stack].join('\n').replaceAll('\n', '\n    ');
}
