import { fstatSync } from 'node:fs';

const redrawMilliseconds = 200;
const eraseLine = '\r\u001b[2K';

/** Standard error: messages, and below them on a terminal one progress line that is redrawn in place. */
export class Terminal {
  #timer?: NodeJS.Timeout;
  #restoreOutput?: () => void;
  #drawn = false;
  #blocked = false;

  say(message: string): void {
    this.#erase();
    process.stderr.write(`${printable(message)}\n`);
  }

  showProgress(line: () => string): void {
    if (!process.stderr.isTTY || process.env.TERM === 'dumb') return;
    this.#giveWayToOutput();
    this.#timer = setInterval(() => this.#draw(line()), redrawMilliseconds).unref();
  }

  hideProgress(): void {
    clearInterval(this.#timer);
    this.#restoreOutput?.();
    this.#erase();
  }

  #draw(line: string): void {
    if (this.#blocked) return;
    // A line that wraps could not be erased.
    process.stderr.write(eraseLine + printable(line).slice(0, (process.stderr.columns || 80) - 1));
    this.#drawn = true;
  }

  #erase(): void {
    if (this.#drawn) process.stderr.write(eraseLine);
    this.#drawn = false;
  }

  // Results may show on this terminal too: directly, or at any later time through the program that they are piped to.
  #giveWayToOutput(): void {
    const { stdout } = process;
    if (fstatSync(stdout.fd).isFile()) return;
    const { write } = stdout;
    stdout.write = (...args: unknown[]) => {
      this.#erase();
      this.#blocked = !stdout.isTTY || !String(args[0]).endsWith('\n');
      return Reflect.apply(write, stdout, args);
    };
    this.#restoreOutput = () => {
      stdout.write = write;
    };
  }
}

// Messages quote bad rows, whose control characters would otherwise drive the terminal.
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
